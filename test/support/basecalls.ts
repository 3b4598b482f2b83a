import { formatFasta, formatFastq } from '../../src/formats/sequence-file.js';
import { randomContig } from '../../src/simulate/genomes.js';
import { Random } from '../../src/simulate/random.js';

export const randomBases = (length: number, seed: number) =>
  Buffer.from(randomContig('', length, new Random(seed)).sequence).toString();

export const fastaOf = (contigs: Record<string, string>) =>
  Object.entries(contigs)
    .map(([name, sequence]) => formatFasta({ name, sequence }))
    .join('');

/** @param title The id, and any fields after it. */
export const fastqOf = (title: string, sequence: string, quality = '5') =>
  formatFastq({ name: title, sequence, quality: quality.repeat(sequence.length) });

export const idsIn = (fastq: string | Buffer) =>
  fastq
    .toString()
    .split('\n')
    .filter((line, at) => at % 4 === 0 && line)
    .map((title) => title.slice(1).split(' ')[0]);

/** The cells of each line of a printed table. */
export const cellsIn = (text: string) =>
  text
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .map((line) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );

/** Rows of `read_id channel seq_len counter mode decision action_override`, with spaces for tabs. */
export const decisionTableOf = (...rows: string[]) =>
  `${['read_id channel seq_len counter mode decision action_override', ...rows].join('\n').replaceAll(' ', '\t')}\n`;

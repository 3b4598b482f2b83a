import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { UserError } from '../../src/errors.js';
import { formatFasta, formatFastq, readSequences } from '../../src/formats/sequence-file.js';
import { SequenceParser } from '../../src/formats/sequence-parser.js';
import { scratchFolder } from '../support/cli.js';
import { collect } from '../support/signal.js';

const plain = ({ sequence, quality, ...title }) => ({
  ...title,
  sequence: `${sequence}`,
  quality: quality?.toString(),
});

function parse(text: string, chunkBytes = 1000) {
  const parser = new SequenceParser('in');
  const bytes = Buffer.from(text);
  const records = [];
  for (let at = 0; at < bytes.length; at += chunkBytes)
    records.push(...parser.push(bytes.subarray(at, at + chunkBytes)));
  return [...records, ...parser.close(false)].map(plain);
}

const letters = (alphabet: string, limits = {}) => fc.string({ unit: fc.constantFrom(...alphabet), ...limits });
const records = fc.array(
  letters('ACGTN').chain((sequence) =>
    fc.record({
      name: letters('r1@>µ', { minLength: 1 }),
      comment: letters('a= ').map((text) => text.trim()),
      sequence: fc.constant(sequence),
      quality: letters('@+>#I~', { minLength: sequence.length, maxLength: sequence.length }),
    }),
  ),
  { minLength: 1 },
);
const small = fc.integer({ min: 1, max: 20 });

it('reads back what it formats, wherever lines and chunks end', () => {
  const property = fc.property(records, small, small, (records, width, chunkBytes) => {
    const fasta = records.map((record) => formatFasta({ ...record, sequence: record.sequence.toLowerCase() }, width));
    expect(parse(fasta.join(''), chunkBytes)).toEqual(records.map((record) => ({ ...record, quality: undefined })));
    expect(parse(records.map(formatFastq).join('').slice(0, -1), chunkBytes)).toEqual(records);
    const wrap = (text) => text.replace(new RegExp(`.{${width}}(?=.)`, 'g'), '$&\n');
    const wrapped = records.map((r) => formatFastq({ ...r, sequence: wrap(r.sequence), quality: wrap(r.quality) }));
    expect(parse(wrapped.join('\n'), chunkBytes)).toEqual(records);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it('never gives part of a FASTQ record, and fails only with a line number', () => {
  const property = fc.property(records, fc.nat(), letters('@+\nA1'), (records, place, insert) => {
    const text = records.map(formatFastq).join('');
    const cut = 1 + (place % text.length);
    try {
      for (const record of parse(text.slice(0, cut))) expect(records).toContainEqual(record);
      for (const record of parse(text.slice(0, cut) + insert + text.slice(cut))) {
        expect(record.quality).toHaveLength(record.sequence.length);
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      expect(error.message).toMatch(/^in, line \d+: /);
    }
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});

it.each([
  ['', /in is empty/],
  ['chr1\t1\t5\n', /line 1: not FASTA or FASTQ/],
  ['>a\nAC\nA7\n', /line 3: "7" is not a base, in "a"/],
  ['>a\nAC>b\nAC\n', /line 2: ">" is not a base/],
  ['>\nAC\n', /line 1: a record without a name/],
  ['@a\nAC\n+\nIII\n', /line 4: the qualities of "a" do not match/],
  ['@a\nAC\n+\nI', /line 4: the file ends within "a"/],
  ['@a\nAC\n+\nII\nAC\n', /line 5: expected "@"/],
])('refuses %j', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

it('reads a gzipped file with a byte-order mark, CRLF, comments, spaces and blank lines', async () => {
  const path = join(scratchFolder(), 'genome');
  writeFileSync(path, gzipSync('\ufeff; note\r\n\r\n> one\tfirst \r\nac gt \r\n;x\r\n\r\nNN\r\n>two\r\nT'));
  expect((await collect(readSequences(path))).map(plain)).toEqual([
    { name: 'one', comment: 'first', sequence: 'ACGTNN' },
    { name: 'two', comment: '', sequence: 'T' },
  ]);
});

it('takes only letters, gaps and stops as bases, at any place in a line', () => {
  for (let code = 33; code < 256; code++) {
    const letter = String.fromCharCode(code);
    for (const before of ['A', 'AC', 'ACG', 'ACGT']) {
      const read = () => parse(`>a\n${before}${letter}acgtacgt\n`)[0].sequence;
      if (/[a-z*.-]/i.test(letter)) expect(read()).toBe(`${before}${letter.toUpperCase()}ACGTACGT`);
      else expect(read).toThrow(/is not a base/);
    }
  }
});

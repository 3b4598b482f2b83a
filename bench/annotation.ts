// Looks genes up in an invented annotation with the size and the line lengths of GENCODE 47's comprehensive GTF.
import { createWriteStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { type Figure, median, withScratchFolder } from './measure.js';
import { runMeasured } from './processes.js';

const GENES = 79_000;
const LINES_PER_GENE = 52;
const LIMITS = { cpuSeconds: 10, megabytes: 500 };
const ROUNDS = 3;

function* annotation(size: { bytes: number }): Generator<string> {
  for (let gene = 0; gene < GENES; gene++) {
    const id = (kind: string, part: number): string =>
      `ENS${kind}${String(gene * 100 + part).padStart(11, '0')}.${1 + (part % 9)}`;
    const row = (type: string, start: number, length: number): string =>
      `chr${1 + (gene % 22)}\tHAVANA\t${type}\t${start}\t${start + length}\t.\t+\t.\tgene_id "${id('G', 0)}"; gene_type "protein_coding"; gene_name "GENE${gene}"; level 2; hgnc_id "HGNC:${gene}"; havana_gene "OTTHUMG${gene}.1";`;
    const start = 1 + 1500 * gene;
    let text = `${row('gene', start, 30_000)}\n`;
    for (let part = 1; part < LINES_PER_GENE; part++) {
      text += `${row(part % 2 ? 'exon' : 'CDS', start + 487 * part, 90 + part)} transcript_id "${id('T', part >> 3)}"; transcript_type "protein_coding"; transcript_name "GENE${gene}-20${part >> 3}"; exon_number ${part % 8}; exon_id "${id('E', part)}"; transcript_support_level "1"; tag "basic"; tag "Ensembl_canonical"; havana_transcript "OTTHUMT${gene}.${part >> 3}";\n`;
    }
    size.bytes += text.length;
    yield text;
  }
}

export function run(): Promise<Figure[]> {
  return withScratchFolder(async (folder) => {
    const size = { bytes: 0 };
    await pipeline(annotation(size), createGzip({ level: 4 }), createWriteStream(join(folder, 'genes.gtf.gz')));
    const genes = JSON.stringify(Array.from({ length: 500 }, (_, at) => `gene${150 * at}`));
    const toml = `reference = "absent.fa"\nannotation = "genes.gtf.gz"\n[[regions]]\nmode = "enrich"\ngenes = ${genes}\n`;
    writeFileSync(join(folder, 'experiment.toml'), toml);
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) {
      rounds.push(await runMeasured(['validate', 'experiment.toml', '--no-check-plugins'], folder));
    }
    const [cpu, megabytes] = [median(rounds.map((each) => each.cpu)), median(rounds.map((each) => each.megabytes))];
    return [
      {
        name: `validate with ${GENES} genes in ${(size.bytes / 1e9).toFixed(1)} GB of gzipped GTF`,
        value: `${cpu.toFixed(1)} CPU s, ${Math.round(megabytes)} MB`,
        goal: `${LIMITS.cpuSeconds} s, ${LIMITS.megabytes} MB`,
        met: cpu <= LIMITS.cpuSeconds && megabytes <= LIMITS.megabytes,
      },
    ];
  });
}

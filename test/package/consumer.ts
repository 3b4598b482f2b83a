// scripts/check-package.sh compiles this against an installed porekeeper, and runs it.
import { strictEqual } from 'node:assert';
import { createHash } from 'node:crypto';
import { Aligner, type AlignerHit, type Basecall, Basecaller, loadModel, reverseComplement } from 'porekeeper';

const bytes = createHash('shake256', { outputLength: 2000 }).digest();
const genome = Array.from(bytes, (byte) => 'ACGT'[byte & 3]).join('');
const aligner = await Aligner.fromSequence(genome);
const [hit]: AlignerHit[] = aligner.map(reverseComplement(genome.slice(500, 1000)));
strictEqual(`${hit.start} ${hit.strand}`, '500 -');

// @ts-expect-error The declarations must not have decayed to `any`.
strictEqual(hit.chromosome, undefined);

for (const name of ['r10.4.1', 'r9.4.1']) {
  const model = await loadModel(name);
  const calibration = { digitisation: 8192, offset: 400, range: 1500 };
  const calls: Basecall[] = new Basecaller(model).call([{ samples: Int16Array.from(bytes), calibration, run: model }]);
  strictEqual(calls.length, 1);
}

import { BarcodeClassifier, UNCLASSIFIED } from '../src/engine/barcodes/classifier.js';
import { Basecaller } from '../src/engine/callers/basecaller.js';
import { loadModel } from '../src/engine/callers/models.js';
import { attachBarcode, barcodeKit } from '../src/formats/barcode-kits.js';
import { Random } from '../src/simulate/random.js';
import { medianCpuSeconds, type Figure, percent } from './measure.js';
import { MODEL_CASES, type ModelCase } from './models.js';
import { randomBases, withErrors } from './noisy-reads.js';
import { type KnownRead, knownReads } from './real-reads.js';

const SIMULATED_READS = 4000;
const KITS = ['SQK-NBD114-24', 'SQK-NBD114-96', 'SQK-RBK114-96', 'EXP-PBC096', 'TWIST-96A-UDI'];

/** Ligation runs name no barcode kit. Theirs are native barcodes, and all 96 are offered, which is the harder test. */
function kitOf({ truth }: KnownRead): string {
  return truth.kit.includes('-lsk') ? 'EXP-NBD196' : truth.kit;
}

async function realFigures({ label, model, sets }: ModelCase): Promise<Figure[]> {
  const caller = new Basecaller(await loadModel(model));
  const all = await knownReads(sets.includes('r9') ? ['r9_barcoded', 'r9'] : sets);
  const labelled = all.filter(({ truth }) => /^barcode\d+$/.test(truth.barcode));
  const plain = all.filter(({ truth }) => truth.barcode === '*' && truth.kit.includes('-lsk'));
  const classifiers = new Map(
    [...new Set([...labelled, ...plain].map(kitOf))].map((kit) => [kit, new BarcodeClassifier([kit])]),
  );
  function answers(reads: KnownRead[], seconds: number): (string | undefined)[] {
    const starts = reads.map((read) => ({ ...read, samples: read.samples.subarray(0, seconds * read.run.sampleRate) }));
    return caller
      .extend(starts)
      .map(({ sequence }, at) => classifiers.get(kitOf(reads[at]))?.examine(sequence).barcode);
  }
  const isNamed = (answer: string | undefined): boolean => answer !== undefined && answer !== UNCLASSIFIED;
  const figures = [0.8, 1.6].map((seconds): Figure => {
    const given = answers(labelled, seconds);
    const count = (wanted: string | undefined): number => given.filter((answer) => answer === wanted).length;
    const right = given.filter((answer, at) => answer === labelled[at].truth.barcode).length;
    const confused = given.flatMap((answer, at) =>
      isNamed(answer) && answer !== labelled[at].truth.barcode ? [` (${labelled[at].truth.barcode} as ${answer})`] : [],
    );
    return {
      name: `${label}, ${labelled.length} real barcoded reads, ${seconds} s`,
      value: `${right} right, ${count(UNCLASSIFIED)} unclassified, ${count(undefined)} waiting, ${confused.length} wrong${confused.join('')}`,
    };
  });
  const named = answers(plain, 0.8).filter(isNamed).length;
  return [
    ...figures,
    { name: `${label}, ${plain.length} real reads without a barcode label`, value: `${named} given a barcode` },
  ];
}

function simulatedFigures(name: string): Figure[] {
  const kit = barcodeKit(name);
  const classifier = new BarcodeClassifier([name]);
  const names = [...kit.barcodes.keys()];
  const random = new Random(1);
  const call = (tagged: string, identity: number): string =>
    randomBases(random, 20 + random.integer(60)) + withErrors(random, tagged, identity);
  let [wrong, seconds] = [0, Infinity];
  const shares = [0.75, 0.8, 0.85, 0.95].map((identity) => {
    const truths = Array.from({ length: SIMULATED_READS }, () => names[random.integer(names.length)]);
    const reads = truths.map((barcode) => call(attachBarcode(kit, barcode, randomBases(random, 200)), identity));
    let given: string[] = [];
    seconds = Math.min(
      seconds,
      medianCpuSeconds(1, () => (given = reads.map((read) => classifier.classify(read)))),
    );
    wrong += given.filter((answer, at) => answer !== UNCLASSIFIED && answer !== truths[at]).length;
    return percent(given.filter((answer, at) => answer === truths[at]).length / SIMULATED_READS);
  });
  const [{ front, rear }] = kit.flanks;
  const { length } = kit.barcodes.get(names[0])!;
  const strays = [
    () => randomBases(random, 250),
    () => front + randomBases(random, length) + rear + randomBases(random, 200),
  ].map(
    (make) =>
      Array.from({ length: SIMULATED_READS }, () => classifier.classify(call(make(), 0.9))).filter(
        (answer) => answer !== UNCLASSIFIED,
      ).length,
  );
  return [
    {
      name: `${name}, simulated, right at 75, 80, 85, 95% identity`,
      value: `${shares.join(', ')}; ${wrong} of ${shares.length * SIMULATED_READS} wrong; ${((seconds / SIMULATED_READS) * 1e6).toFixed(0)} µs a read`,
      goal: 'at most 0.1% wrong',
      met: wrong <= (shares.length * SIMULATED_READS) / 1000,
    },
    {
      name: `${name}, simulated, given a barcode with none, and with a garbled one`,
      value: `${strays.join(' and ')} of ${SIMULATED_READS} each`,
      goal: 'at most 0.2%',
      met: Math.max(...strays) <= SIMULATED_READS / 500,
    },
  ];
}

export async function run(): Promise<Figure[]> {
  const figures = KITS.flatMap(simulatedFigures);
  for (const modelCase of MODEL_CASES) figures.push(...(await realFigures(modelCase)));
  return figures;
}

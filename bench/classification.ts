// The r-index and DTW on real reads, through the built command.
import { statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { memoryInWords } from '../src/engine/mappers/align/memory-budget.js';
import { Classifier } from '../src/engine/mappers/rindex/classifier.js';
import { loadRIndex } from '../src/engine/mappers/rindex/index-file.js';
import { readAmplicons } from '../src/formats/amplicons.js';
import { Problems } from '../src/formats/problems.js';
import { formatFasta, readSequences } from '../src/formats/sequence-file.js';
import { AmpliconLocator } from '../src/decide/goals/locators.js';
import { dataPath, medianCpuSeconds, type Figure, percent, withScratchFolder } from './measure.js';
import { runMeasured } from './processes.js';
import { isHeldOut, mappedReads, readTruths, type Truth } from './real-reads.js';

const LAMBDA = dataPath('refs/lambda.fa.gz');
const KLEBSIELLA = dataPath('refs/pangenome/kpneumoniae_NTUH-K2044.fa.gz');
const STRAINS = ['COL', 'JKD6008', 'N315', 'RF122', 'USA300_FPR3757'].map((strain) =>
  dataPath(`refs/pangenome/saureus_${strain}.fa.gz`),
);
const E_COLI = 'K-12-MG1655';

type Group = [name: string, truths: Truth[], expected: string, goal?: number];

async function table(args: string[], folder: string): Promise<string[][]> {
  const { stdout } = await runMeasured([...args, '--workers', '1'], folder);
  return stdout.split('\n').map((line) => line.split('\t'));
}

async function index(folder: string, name: string, args: string[]): Promise<string> {
  await runMeasured(['index', '--method', 'rindex', ...args, '-o', name], folder);
  return join(folder, name);
}

async function classes(
  folder: string,
  saved: string,
  sets: string[],
  seconds: number,
  label: string,
  groups: Group[],
): Promise<Figure[]> {
  const inputs = sets.map((set) => dataPath(`reads/${set}/reads.blow5`));
  const rows = await table(['classify', '--index', saved, ...inputs, '--first-seconds', String(seconds)], folder);
  const found = new Map(rows.map(([id, name]) => [id, name]));
  return groups.map(([name, truths, expected, goal]) => {
    const right = truths.filter((truth) => found.get(truth.read_id) === expected);
    const wrong = truths.filter((truth) => ![expected, 'unclassified'].includes(found.get(truth.read_id) ?? ''));
    const heldOut = [right, truths].map((some) => some.filter((truth) => isHeldOut({ id: truth.read_id })).length);
    return {
      name: `${label}, ${seconds} s, ${name}`,
      value: `${percent(right.length / truths.length)} ${expected} (${right.length} of ${truths.length}; held out, ${heldOut.join(' of ')}), ${wrong.length} wrong`,
      ...(goal && { goal: percent(goal), met: right.length >= goal * truths.length }),
    };
  });
}

async function speed(saved: string): Promise<Figure> {
  const classifier = new Classifier(await loadRIndex(saved));
  const reads = (await mappedReads(['r9'])).map((read) => ({
    ...read,
    samples: read.samples.subarray(0, 2.4 * read.run.sampleRate),
  }));
  const seconds = reads.reduce((sum, { samples, run }) => sum + samples.length / run.sampleRate, 0);
  const rate = seconds / medianCpuSeconds(4, () => reads.forEach((read) => classifier.classify({ signal: read })));
  return {
    name: 'R9.4.1 signal to class',
    value: `${Math.round(rate)} s per CPU second`,
    goal: '1,000',
    met: rate >= 1000,
  };
}

async function r9(folder: string): Promise<Figure[]> {
  const truths = await readTruths('r9');
  const of = (sample: string, isMapped = true): Truth[] =>
    truths.filter((truth) => truth.sample === sample && (truth.contig !== '*') === isMapped);
  const groups = (goal: number): Group[] => [
    ['lambda', of('lambda'), 'pos_class', goal],
    ['Klebsiella', of('klebsiella'), 'neg_class', goal],
    ['human, in neither', of('human'), 'unclassified'],
    ['lambda runs, unmapped', of('lambda', false), 'pos_class'],
    ['Klebsiella runs, unmapped', of('klebsiella', false), 'neg_class'],
  ];
  const references = ['-p', LAMBDA, '-n', KLEBSIELLA];
  const signal = await index(folder, 'r9.rix', [...references, '--chemistry', 'r9.4.1']);
  const bases = await index(folder, 'r9-bases.rix', [...references, '--alphabet', 'bases']);
  return [
    ...(await classes(folder, signal, ['r9'], 2.4, 'R9.4.1 signal', groups(0.85))),
    ...(await classes(folder, bases, ['r9'], 1.6, 'R9.4.1 bases', groups(0.9))),
    await speed(signal),
  ];
}

async function r10(folder: string): Promise<Figure[]> {
  const sets = ['r10_4khz', 'r10_5khz'];
  const truths = [...(await readTruths(sets[0])), ...(await readTruths(sets[1]))];
  const human = truths.filter(({ sample, contig }) => sample === 'human' && contig !== '*');
  const contigs = new Set(human.map(({ contig }) => contig));
  const records = [];
  for await (const record of readSequences(dataPath('refs/r10.fa.gz')))
    if (contigs.has(record.name)) records.push(formatFasta(record));
  await writeFile(join(folder, 'human.fa'), records.join(''));
  const groups = (goal?: number): Group[] => [
    ['human', human, 'pos_class', goal],
    [
      'human, on a genome and not on basecalls',
      human.filter((truth) => truth.ref_kind.startsWith('genome')),
      'pos_class',
    ],
    ['E. coli', truths.filter(({ contig }) => contig === E_COLI), 'neg_class', goal],
  ];
  const references = ['-p', 'human.fa', '-n', dataPath('refs/ecoli_K12_MG1655.fa.gz')];
  const oligos: Group = ['synthetic, in neither', await readTruths('r10_5khz_oligo'), 'unclassified'];
  const genomes = await index(folder, 'genomes.rix', ['-p', LAMBDA, '-n', KLEBSIELLA]);
  return [
    ...(await classes(folder, await index(folder, 'r10.rix', references), sets, 2.4, 'R10.4.1 signal', groups())),
    ...(await classes(folder, genomes, ['r10_5khz_oligo'], 2.4, 'R10.4.1 signal', [oligos])),
    ...(await classes(
      folder,
      await index(folder, 'r10-bases.rix', [...references, '--alphabet', 'bases']),
      sets,
      1.6,
      'R10.4.1 bases',
      groups(0.9),
    )),
  ];
}

async function pangenome(folder: string, alphabet: string): Promise<Figure> {
  const sizeOf = async (strains: string[]): Promise<number> =>
    statSync(await index(folder, 'strains.rix', ['--alphabet', alphabet, '-p', ...strains])).size;
  const [one, five] = [await sizeOf(STRAINS.slice(0, 1)), await sizeOf(STRAINS)];
  const value = `${(five / one).toFixed(2)}× one strain (${memoryInWords(five)} and ${memoryInWords(one)})`;
  return { name: `five S. aureus strains, ${alphabet}`, value, goal: 'at most 2×', met: five <= 2 * one };
}

async function amplicons(folder: string, isCutDown: boolean): Promise<Figure> {
  const [reference, reads, scheme] = [
    'refs/sarscov2_MN908947.3.fa.gz',
    'reads/r9_amplicons/reads.blow5',
    'reads/r9_amplicons/artic_V3.primer.bed',
  ].map(dataPath);
  const locator = new AmpliconLocator(await readAmplicons(scheme, new Problems()));
  const locate = (contig: string, strand: string, start: string, end: string): string | undefined =>
    locator.locate({ contig, strand: strand === '+' ? '+' : '-', start: Number(start), end: Number(end), mapq: 0 })
      ?.name;
  const rows = await table(
    [
      'map',
      '--method',
      'dtw',
      reference,
      reads,
      '--first-seconds',
      '1.2',
      '-N',
      '0',
      ...(isCutDown ? ['--amplicons', scheme] : []),
    ],
    folder,
  );
  const found = new Map(
    rows.map(([id, , , , strand, contig, , start, end]) => [id, locate(contig, strand, start, end)]),
  );
  const truths = await readTruths('r9_amplicons');
  const placed = truths.filter((truth) => found.get(truth.read_id) !== undefined);
  const right = placed.filter(
    (truth) => found.get(truth.read_id) === locate(truth.contig, truth.strand, truth.ref_start, truth.ref_end),
  );
  return {
    name: `DTW, 1.2 s, ${isCutDown ? 'amplicon starts' : 'whole genome'}`,
    value: `${right.length} of ${truths.length} on the right amplicon, ${placed.length - right.length} on another`,
    goal: percent(0.85),
    met: right.length >= 0.85 * truths.length,
  };
}

export function run(): Promise<Figure[]> {
  return withScratchFolder(async (folder) => [
    ...(await r9(folder)),
    ...(await r10(folder)),
    await pangenome(folder, 'signal'),
    await pangenome(folder, 'bases'),
    await amplicons(folder, false),
    await amplicons(folder, true),
  ]);
}

// Goals per position against the simulation mode of BOSS-RUNS, on the same reads in the same order.
// Install the peer with: python3 -m venv .oracles/boss && .oracles/boss/bin/pip install boss-runs==0.3.2
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { stringify } from 'smol-toml';
import { reverseComplement } from '../src/formats/bases.js';
import { readDecisionRows } from '../src/formats/decision-table.js';
import { withOutputFile } from '../src/formats/output-file.js';
import { readSequences } from '../src/formats/sequence-file.js';
import { packagePath } from '../src/package.js';
import type { Segment } from '../src/simulate/molecule.js';
import { Random } from '../src/simulate/random.js';
import { Community, communityOf, TrueDepth } from './community.js';
import { writeGoals } from './even-coverage.js';
import { type Figure, percent, withScratchFolder } from './measure.js';

const BOSS = packagePath('.oracles/boss/bin/boss');
/** BOSS-RUNS leaves out contigs under 100 kb, so the plasmid is left out of the sample. */
const GENOME_BASES = 110_000;
const READS = 32_000;
const DEPTH = 10;
const SUBSTITUTED_SHARE = 0.04;
/** A pore's time in bases, as BOSS-RUNS's own log counts it. Both tools are charged alike. */
const [DECIDING, EJECTING, CAPTURING] = [400, 300, 300];
/** BOSS-RUNS updates after each batch. This is twenty times as often as by default, which is to its advantage. */
const BATCH_READS = 200;
const DUMP_EVERY_BASES = 12_000_000;

interface Read {
  id: string;
  segments: Segment[];
  length: number;
}

/** For each read that was seen: the bases after which it was ejected, or Infinity. */
type Fates = Map<string, number>;

const command = promisify(execFile);

/** The true alignment of a read's first bases, up to any junction, as minimap2 would report it. */
function pafLine({ id, segments: [segment] }: Read, bases: number): string {
  const { contig, strand } = segment;
  const span = Math.min(bases, segment.end - segment.start);
  const start = strand === '+' ? segment.start : segment.end - span;
  const matches = Math.round(span * (1 - SUBSTITUTED_SHARE));
  const place = [strand, contig.name, contig.sequence.length, start, start + span];
  const tags = [`AS:i:${2 * matches}`, 'tp:A:P', `s1:i:${matches}`, `cg:Z:${span}M`];
  return `${[id, bases, 0, span, ...place, matches, span, 60, ...tags].join('\t')}\n`;
}

async function writeReads(folder: string, community: Community): Promise<Read[]> {
  const random = new Random(1);
  const reads: Read[] = [];
  await withOutputFile(join(folder, 'reads.fq'), async (output) => {
    while (reads.length < READS) {
      const { segments } = community.draw(random);
      const parts = segments.map(({ contig, start, end, strand }) => {
        const bases = Buffer.from(contig.sequence.subarray(start, end)).toString();
        return strand === '+' ? bases : reverseComplement(bases);
      });
      const bases = Buffer.from(parts.join(''));
      for (let at = 0; (at += Math.ceil(random.exponential(1 / SUBSTITUTED_SHARE))) < bases.length;) {
        bases[at] = random.pick(Buffer.from('ACGT'.replace(String.fromCharCode(bases[at]), '')));
      }
      const id = random.uuid();
      await output.write(
        `@${id} ch=${1 + (reads.length % 512)}\n${bases.toString()}\n+\n${'/'.repeat(bases.length)}\n`,
      );
      reads.push({ id, segments, length: bases.length });
    }
  });
  writeFileSync(join(folder, 'full.paf'), reads.map((read) => pafLine(read, read.length)).join(''));
  writeFileSync(
    join(folder, 'start.paf'),
    reads.map((read) => pafLine(read, Math.min(DECIDING, read.length))).join(''),
  );
  return reads;
}

async function fatesByBoss(folder: string): Promise<Fates> {
  const files = { fq: 'reads.fq', paf_full: 'full.paf', paf_trunc: 'start.paf' };
  const batches = { batchsize: BATCH_READS, maxb: READS / BATCH_READS - 2, binit: 1, dumptime: DUMP_EVERY_BASES };
  const settings = { general: { name: 'boss', ref: 'community.fa' }, simulation: { ...files, ...batches } };
  writeFileSync(join(folder, 'boss.toml'), stringify(settings));
  const dumps = (prefix: string): string[] =>
    (existsSync(join(folder, '00_reads')) ? readdirSync(join(folder, '00_reads')) : [])
      .filter((name) => name.startsWith(prefix))
      .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
      .map((name) => join(folder, '00_reads', name));
  // Each dump holds all the reads so far, and together they would take gigabytes.
  const tidying = setInterval(
    () =>
      dumps('control')
        .slice(0, -1)
        .forEach((path) => rmSync(path)),
    1000,
  );
  await command(BOSS, ['--toml', 'boss.toml'], { cwd: folder, maxBuffer: 1e9 }).finally(() => clearInterval(tidying));
  const fates: Fates = new Map();
  for await (const { name, sequence } of readSequences(dumps('boss').at(-1)!)) {
    fates.set(name.split('.')[0], sequence.length === DECIDING ? DECIDING : Infinity);
  }
  return fates;
}

async function fatesByPorekeeper(folder: string): Promise<Fates> {
  const flags = ['--toml', 'goals.toml', '--chunk-seconds', '1', '--workers', '1', '--out-dir', 'split'];
  await command(process.execPath, [packagePath('dist/cli/main.js'), 'split', ...flags, 'reads.fq'], { cwd: folder });
  const fates: Fates = new Map();
  for await (const { readId, action, bases } of readDecisionRows(join(folder, 'split/decisions.tsv'))) {
    fates.set(readId, action === 'unblock' ? bases : Infinity);
  }
  return fates;
}

/** The true shares of positions at half the goal and at the goal, as the pores' time goes by. */
function courseOf(community: Community, reads: Read[], fates: Fates): { time: number; half: number; whole: number }[] {
  const depth = new TrueDepth(community);
  let time = 0;
  return reads.slice(0, reads.findLastIndex(({ id }) => fates.has(id)) + 1).map(({ id, segments, length }) => {
    const ejectedAfter = fates.get(id) ?? Infinity;
    time += CAPTURING + (ejectedAfter < length ? ejectedAfter + EJECTING : length);
    if (ejectedAfter >= length) for (const { contig, start, end } of segments) depth.add(contig.name, start, end);
    return { time, half: depth.shareWith(DEPTH / 2), whole: depth.shareWith(DEPTH) };
  });
}

export async function run(): Promise<Figure[]> {
  if (!existsSync(BOSS)) return [{ name: 'BOSS-RUNS', value: 'not run: see the top of bench/boss-runs.ts' }];
  const community = new Community(communityOf(GENOME_BASES).filter(({ length }) => length === GENOME_BASES));
  return withScratchFolder(async (folder) => {
    writeGoals(folder, community, { depth: DEPTH, per: 'position', circular: community.circles });
    const reads = await writeReads(folder, community);
    const tools: [string, Fates][] = [
      ['porekeeper', await fatesByPorekeeper(folder)],
      ['BOSS-RUNS', await fatesByBoss(folder)],
      ['No selection', new Map(reads.map(({ id }) => [id, Infinity]))],
    ];
    const courses = tools.map(([, fates]) => courseOf(community, reads, fates));
    const end = Math.min(...courses.map((course) => course.at(-1)!.time));
    const megabases = (time?: number): string =>
      time === undefined ? 'more than it was run for' : `${(time / 1e6).toFixed(1)} Mb`;
    return courses.map((course, at) => {
      const [half, whole] = (['half', 'whole'] as const).map((key) => course.find((point) => point[key] >= 0.95)?.time);
      const last = course.findLast(({ time }) => time <= end)!;
      const value =
        `in pore time, 95% of positions at ${DEPTH / 2}x after ${megabases(half)}, at ${DEPTH}x after ${megabases(whole)}; ` +
        `after ${megabases(end)}, ${percent(1 - last.half)} under ${DEPTH / 2}x and ${percent(1 - last.whole)} under ${DEPTH}x`;
      return { name: tools[at][0], value };
    });
  });
}

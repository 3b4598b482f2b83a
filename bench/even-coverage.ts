// Goals per position on a simulated community, against no selection and against goals for a mean depth.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import type { Experiment } from '../src/decide/experiment.js';
import { loadExperiment } from '../src/experiment/load-experiment.js';
import { DEFAULTS } from '../src/sequencer/settings.js';
import { Community, communityOf } from './community.js';
import { CommunityRun } from './community-run.js';
import { type Figure, median, percent, withScratchFolder } from './measure.js';

const DEPTH = 30;
const GENOME_BASES = 200_000;
const SEEDS = [1, 2, 3];

/** Returns the experiment's path. */
export function writeGoals(folder: string, community: Community, goals: Record<string, unknown>): string {
  const [reference, path] = ['community.fa', 'goals.toml'].map((name) => join(folder, name));
  writeFileSync(reference, community.fasta);
  writeFileSync(path, stringify({ reference, goals }));
  return path;
}

function experimentWith(community: Community, goals: Record<string, unknown>): Promise<Experiment> {
  return withScratchFolder((folder) => loadExperiment(writeGoals(folder, community, { depth: DEPTH, ...goals })));
}

async function compare(community: Community, seed: number): Promise<Record<string, number>> {
  const perPosition = await experimentWith(community, { per: 'position', circular: community.circles });
  // A goal for the absent genome would never be met.
  const ofMeans = await experimentWith(community, { targets: community.present });
  const [plain, mean, even] = [undefined, ofMeans, perPosition].map(
    (each) => new CommunityRun(community, each, { seed }),
  );
  const plainSeconds = plain.until(() => plain.depth.shareWith(DEPTH) >= 0.95);
  const meanSeconds = mean.until(() => mean.goalsAreMet);
  const found = { evenSeconds: Infinity, evenThin: NaN, metSeconds: Infinity, fullWhenMet: NaN };
  even.until(() => {
    if (even.depth.shareWith(DEPTH) >= 0.95) found.evenSeconds = Math.min(found.evenSeconds, even.seconds);
    if (even.seconds === meanSeconds) found.evenThin = 1 - even.depth.shareWith(DEPTH / 2);
    if (found.metSeconds === Infinity && even.goalsAreMet)
      [found.metSeconds, found.fullWhenMet] = [even.seconds, even.depth.shareWith(DEPTH)];
    return even.seconds >= Math.max(meanSeconds, found.metSeconds, found.evenSeconds);
  }, plainSeconds);
  const turn = (seconds: number, reads: number): number => seconds / reads + DEFAULTS.captureSeconds;
  const ceiling =
    turn(plain.reads.wholeSeconds, plain.reads.whole) / turn(even.reads.ejectedSeconds, even.reads.ejected);
  const speedUp = plainSeconds / found.evenSeconds;
  return { ...found, plainSeconds, meanSeconds, speedUp, ceiling, meanThin: 1 - mean.depth.shareWith(DEPTH / 2) };
}

async function figuresOf(label: string, community: Community, isJudged: boolean): Promise<Figure[]> {
  const runs: Record<string, number>[] = [];
  for (const seed of SEEDS) runs.push(await compare(community, seed));
  const of = (name: string): number => median(runs.map((each) => each[name]));
  const minutes = (name: string): string => `${(of(name) / 60).toFixed(0)} min`;
  const judged = (goal: string, met: boolean): Partial<Figure> => (isJudged ? { goal, met } : {});
  return [
    {
      name: `${label}: 95% of positions at ${DEPTH}x`,
      value:
        `${minutes('evenSeconds')} against ${minutes('plainSeconds')} without selection, ${of('speedUp').toFixed(1)} times as soon; ` +
        `to eject every read would see ${of('ceiling').toFixed(1)} times as many molecules`,
      ...judged('3 times as soon', of('speedUp') >= 3),
    },
    {
      name: `${label}: under ${DEPTH / 2}x when goals for the mean are met, at ${minutes('meanSeconds')}`,
      value: `${percent(of('evenThin'))} against ${percent(of('meanThin'))}`,
      ...judged('a fifth as many', of('evenThin') <= of('meanThin') / 5),
    },
    {
      name: `${label}: all goals met`,
      value: `at ${minutes('metSeconds')}, with ${percent(of('fullWhenMet'))} truly at ${DEPTH}x`,
    },
  ];
}

export async function run(): Promise<Figure[]> {
  const members = communityOf(GENOME_BASES);
  // Selection cannot make a thin stretch of the rarest genome come sooner than goals for the mean do.
  const hardest = members.filter(({ name }) => name !== 'rare');
  return [
    ...(await figuresOf('100-fold community', new Community(members), true)),
    ...(await figuresOf('With the uneven genome the rarest', new Community(hardest), false)),
  ];
}

// As even-coverage, but smaller and with nothing stood in for: the daemon calls and maps simulated signal in real time.
import { originOfSourceId } from '../src/analysis/source-id.js';
import { packagePath } from '../src/package.js';
import { VirtualSequencer } from '../src/sequencer/index.js';
import { signalSource } from '../src/simulate/signal/signal-source.js';
import { Community, communityOf, TrueDepth } from './community.js';
import { writeGoals } from './even-coverage.js';
import { type Figure, percent } from './measure.js';
import { Reading, Running, withRig } from './processes.js';

const DEPTH = 10;
const GENOME_BASES = 40_000;
const CHANNELS = 48;
const LONGEST_RUN_SECONDS = 3600;

interface Course {
  /** After each whole read: the true shares of positions at half the goal and at the goal. */
  points: { seconds: number; half: number; whole: number }[];
  /** When the daemon said that every goal was met, or the run was ended. */
  endSeconds?: number;
  shedShare?: number;
}

const secondsTo95 = ({ points }: Course): number => points.find(({ whole }) => whole >= 0.95)?.seconds ?? Infinity;

/** Runs until the goals are met, or 95% of positions have the depth and the `rival` run is over. */
function sequence(community: Community, goals?: Record<string, unknown>, rival?: Promise<Course>): Promise<Course> {
  return withRig(async (rig) => {
    const source = await signalSource(community);
    const options = { port: 0, stateDir: rig.folder, activeChannels: CHANNELS, idleSeconds: Infinity };
    const sequencer = await VirtualSequencer.start({ source, ...options, speed: goals ? 1 : 200 });
    const depth = new TrueDepth(community);
    const points: Course['points'] = [];
    sequencer.on('read', ({ sourceId, endReason, startSeconds, seconds }) => {
      if (endReason !== 'finished') return;
      for (const { contig, start, end } of originOfSourceId(sourceId)!.places) depth.add(contig, start, end);
      points.push({ seconds: startSeconds + seconds, half: depth.shareWith(DEPTH / 2), whole: depth.shareWith(DEPTH) });
      if (!goals && depth.shareWith(DEPTH) >= 0.95) void sequencer.stop();
    });
    if (!goals) {
      sequencer.startRun();
      await sequencer.finished;
      return { points };
    }
    const { port, device, caFile } = sequencer.connection;
    const toml = writeGoals(rig.folder, community, { depth: DEPTH, ...goals });
    const flags = ['--toml', toml, '--workers', '1', '--follow', '--metrics-port', '0'];
    const connection = ['--port', `${port}`, '--device', device, '--ca-file', caFile];
    const daemon = new Running(
      process.execPath,
      [packagePath('dist/cli/main.js'), 'targets', ...flags, ...connection],
      rig.folder,
    );
    try {
      const [, metrics] = await daemon.printed(/Metrics are at (\S+)\n/);
      await daemon.printed(/Waiting for a run/);
      sequencer.startRun();
      let rivalSeconds = Infinity;
      void rival?.then(({ endSeconds = 0 }) => (rivalSeconds = endSeconds));
      const isOver = (): boolean =>
        daemon.output.includes('Every goal is met') ||
        (sequencer.now >= rivalSeconds && depth.shareWith(DEPTH) >= 0.95);
      while (!isOver() && sequencer.now < LONGEST_RUN_SECONDS) await sequencer.elapse(1);
      return { points, endSeconds: sequencer.now, shedShare: (await Reading.from(metrics)).shedShare };
    } finally {
      await Promise.all([daemon.stop(), sequencer.stop()]);
    }
  });
}

export async function run(): Promise<Figure[]> {
  const community = new Community(communityOf(GENOME_BASES));
  const plain = await sequence(community);
  const ofMeans = sequence(community, { targets: community.present });
  const [even, mean] = await Promise.all([
    sequence(community, { per: 'position', circular: community.circles }, ofMeans),
    ofMeans,
  ]);
  const speedUp = secondsTo95(plain) / secondsTo95(even);
  const [evenThin, meanThin] = [even, mean].map(
    ({ points }) => 1 - points.findLast(({ seconds }) => seconds <= mean.endSeconds!)!.half,
  );
  return [
    {
      name: `95% of positions at ${DEPTH}x`,
      value: `${secondsTo95(even).toFixed(0)} s against ${secondsTo95(plain).toFixed(0)} s without selection, ${speedUp.toFixed(1)} times as soon`,
      goal: '3 times as soon',
      met: speedUp >= 3,
    },
    {
      name: `Under ${DEPTH / 2}x when goals for the mean are met, at ${mean.endSeconds!.toFixed(0)} s`,
      value: `${percent(evenThin)} against ${percent(meanThin)}`,
      goal: 'a fifth as many',
      met: evenThin <= meanThin / 5,
    },
    {
      name: 'Reads shed',
      value: `${percent(even.shedShare!)}, and ${percent(mean.shedShare!)} under goals for the mean`,
    },
  ];
}

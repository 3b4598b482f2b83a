import { setTimeout as delay } from 'node:timers/promises';
import { describeDifferences, RemoteEngines } from '../daemon/remote/remote-engines.js';
import type { Experiment } from '../decide/experiment.js';
import type { ServerAddress } from '../engine/pools/nats/link.js';
import { ROLL_CALL_MS } from '../engine/pools/nats/roll-call.js';
import { messageOf, UserError } from '../errors.js';
import type { KnownRun } from '../experiment/engine-loader.js';
import { attempt, type Report } from './finding.js';

export interface RemoteCheck {
  nats: ServerAddress[];
  model?: string;
  insist?: boolean;
  experiment: Experiment | undefined;
  run: KnownRun | undefined;
}

/** One read's signal for a second is 10 kB, and a batch has up to 32 reads. */
const AMPLE_PAYLOAD_BYTES = 512 * 1024;
/** Each millisecond lets almost half a base pass. */
const SLOW_ROUND_TRIP_MS = 50;
const TRIAL_SECONDS = 5;

/** Connects as the daemon would and, where there is a run, has a worker answer a batch. */
export async function checkRemoteWorkers({ experiment, run, ...settings }: RemoteCheck, report: Report): Promise<void> {
  if (!experiment) return report('nats', 'skip', 'Needs a valid experiment.');
  const warnings: string[] = [];
  const log = { info: (): void => undefined, warning: (message: string): unknown => warnings.push(message) };
  const engines = await attempt(() => RemoteEngines.load(experiment, { ...settings, follow: false }, log, run));
  if (engines instanceof UserError) return report('nats', 'fail', engines.message);
  try {
    const roundTrip = (await engines.link.connection?.rtt().catch(() => undefined)) ?? Infinity;
    const { version, max_payload: maxBytes = 0 } = engines.link.connection?.info ?? {};
    await delay(2 * ROLL_CALL_MS);
    const ofLink = warnings.filter((warning) => settings.nats.some(({ name }) => warning.includes(name)));
    if (maxBytes < AMPLE_PAYLOAD_BYTES) ofLink.push(`Its max_payload is ${maxBytes} bytes. Raise that to 1MB.`);
    if (roundTrip > SLOW_ROUND_TRIP_MS) ofLink.push('That makes ejected reads longer. Use a nearer server.');
    report(
      'nats',
      ofLink.length > 0 ? 'warn' : 'ok',
      [`NATS ${version} answers in ${roundTrip} ms.`, ...ofLink].join('\n'),
    );
    await checkWorkers(engines, run, report);
  } finally {
    await engines.close();
  }
}

async function checkWorkers(engines: RemoteEngines, run: KnownRun | undefined, report: Report): Promise<void> {
  const engine = run && (await engines.engineFor(run));
  if (engines.trouble !== undefined) return report('workers', 'fail', engines.trouble);
  if (run && engine) {
    const calibration = { digitisation: 8192, offset: 0, range: 1450 };
    const read = { samples: new Int16Array(run.description.sampleRate), calibration, run: run.description };
    try {
      await engine.examine([read], undefined, TRIAL_SECONDS);
    } catch (error) {
      return report('workers', 'fail', `A trial batch failed: ${messageOf(error)}. Read the workers' logs.`);
    }
  }
  const { fitting, workers } = engines.roster;
  const differing = workers.filter((worker) => !fitting.includes(worker)).map(describeDifferences);
  const names = fitting.map(({ name, threads }) => `${name} (${threads} thread${threads === 1 ? '' : 's'})`);
  const trial = engine ? 'A trial batch was answered.' : 'There is no run to try them on.';
  report(
    'workers',
    differing.length > 0 ? 'warn' : 'ok',
    [`Fit for this experiment: ${names.join(', ')}. ${trial}`, ...differing].join('\n'),
  );
}

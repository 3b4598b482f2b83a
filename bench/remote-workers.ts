import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RemoteEngines } from '../src/daemon/remote/remote-engines.js';
import { serverAddresses } from '../src/daemon/remote/server-address.js';
import type { GrowingSignal } from '../src/engine/callers/basecaller.js';
import type { Answer, Engine } from '../src/engine/engine.js';
import { NatsLink } from '../src/engine/pools/nats/link.js';
import { NatsWorker } from '../src/engine/pools/nats/nats-worker.js';
import { EngineLoader } from '../src/experiment/engine-loader.js';
import { loadExperiment } from '../src/experiment/load-experiment.js';
import { readSignal } from '../src/formats/signal-files.js';
import { measureLoad } from './live-load.js';
import { dataPath, type Figure, median, percent } from './measure.js';
import { type Rig, withRig } from './processes.js';

const QUIET = { info: (): void => undefined, warning: (): void => undefined };
/** The built-in R10.4.1 model's. */
const STRIDE = 6;
const LATENCY = { rounds: 100, reads: 8 };
const LOAD = { channels: 3000, seconds: 15 };

async function startServer(rig: Rig): Promise<string> {
  const server = rig.start('nats-server', ['--addr', '127.0.0.1', '--port', '-1']);
  return (await server.printed(/client connections on (\S+)/))[1];
}

/** The same batch of real first chunks, in turn to a thread here and to `porekeeper worker` behind a server. */
async function latency(rig: Rig): Promise<Figure> {
  const toml = join(rig.folder, 'experiment.toml');
  const region = '[[regions]]\nname = "lambda"\nmode = "enrich"\ntargets = ["NC_001416.1"]\n';
  writeFileSync(toml, `reference = '${dataPath('refs/r10.fa.gz')}'\n${region}`);
  const urls = await startServer(rig);
  await rig.porekeeper(['worker', '--toml', toml, '--nats', urls, '--workers', '1']).printed(/Waiting for batches/);
  const reads: GrowingSignal[] = [];
  for await (const { samples, calibration, run } of readSignal([dataPath('reads/r10_5khz/reads.blow5')])) {
    if (reads.push({ samples: samples.slice(0, run.sampleRate), calibration, run }) === LATENCY.reads) break;
  }

  const experiment = await loadExperiment(toml);
  const pools = [
    await EngineLoader.load(experiment, { workers: 1 }, QUIET),
    await RemoteEngines.load(experiment, { nats: serverAddresses({ urls }), follow: false }, QUIET),
  ];
  try {
    const times: number[][] = [[], []];
    const engines: Engine[] = [];
    for (const pool of pools) engines.push((await pool.engineFor({ description: reads[0].run, source: 'the reads' }))!);
    for (let round = 0; round < LATENCY.rounds; round++) {
      for (const [at, engine] of engines.entries()) {
        const start = performance.now();
        await engine.examine(reads);
        times[at].push(performance.now() - start);
      }
    }
    const [local, remote] = times.map(median);
    return {
      name: `Median time to answer ${LATENCY.reads} real chunks of 1 s, on loopback`,
      value: `${(remote - local).toFixed(1)} ms more than a local worker (${remote.toFixed(1)} against ${local.toFixed(1)})`,
      goal: 'at most 10 ms more',
      met: remote - local <= 10,
    };
  } finally {
    await Promise.all(pools.map((pool) => pool.close()));
  }
}

/** Of a real answer's size. It finds nothing at the first look, and a place off the target at the second. */
function instantAnswer({ samples, progress }: GrowingSignal): Answer {
  const bases = Math.round(samples.length * 0.08);
  const sequence = 'ACGT'.repeat(bases / 4);
  const place = {
    contig: 'K-12-MG1655',
    contigLength: 4_641_652,
    strand: '+' as const,
    start: 9000,
    end: 9000 + bases,
  };
  const hit = { ...place, queryStart: 0, queryEnd: bases, matches: bases, blockLength: bases, mapq: 60, score: bases };
  return {
    evidence: { bases, hits: progress ? [hit] : [] },
    sequence,
    progress: {
      samples: samples.length,
      trim: 10,
      settledSteps: Math.floor(samples.length / STRIDE) - 30,
      settled: sequence,
    },
    seconds: { basecall: 0, align: 0 },
  };
}

async function daemonCost(rig: Rig): Promise<Figure[]> {
  const urls = await startServer(rig);
  const link = new NatsLink(serverAddresses({ urls }), 'bench');
  const engine = { examine: (reads: GrowingSignal[]) => Promise.resolve(reads.map(instantAnswer)) };
  const worker: NatsWorker = new NatsWorker({
    link,
    name: 'instant',
    threads: 48,
    setup: {},
    onRollCall: ({ setup }) => worker.serve(engine, setup),
  });
  await link.open({ waits: true });
  const { reading, seconds, daemonCores, keptTime } = await measureLoad(LOAD.channels, LOAD.seconds, [
    '--nats',
    urls,
  ]).finally(() => link.close());
  const looks = reading.sum('decisions_total');
  const bytes = reading.sum('remote_sent_bytes_total');
  return [
    {
      name: `The daemon at ${LOAD.channels} channels, with workers that answer at once`,
      value: `${daemonCores.toFixed(2)} cores for ${(reading.sum('chunks_total') / seconds).toFixed(0)} chunks per second, ${percent(reading.shedShare)} shed${keptTime ? '' : ' (the sequencer fell behind)'}`,
      goal: 'half a core, and under 1% shed',
      met: daemonCores <= 0.5 && reading.shedShare < 0.01 && keptTime,
    },
    {
      name: 'Sent to the workers, with every read ejected at its second look',
      value: `${((8 * bytes) / 1e6 / seconds).toFixed(0)} Mbit/s, ${(bytes / looks / 1000).toFixed(1)} kB per look, ${(looks / seconds).toFixed(0)} looks per second`,
    },
  ];
}

export async function run(): Promise<Figure[]> {
  return [await withRig(latency), ...(await withRig(daemonCost))];
}

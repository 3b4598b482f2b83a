import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { readSignal } from '../src/formats/signal-files.js';
import { writeBlow5 } from '../src/formats/signal/blow5-writer.js';
import { withOutputFile } from '../src/formats/output-file.js';
import type { SignalRead } from '../src/formats/signal-read.js';
import { dataPath } from './measure.js';
import { keptTime, type Reading, withRig } from './processes.js';

export interface LoadResult {
  /** What the daemon did after the warm-up. */
  reading: Reading;
  /** The time that it covers. */
  seconds: number;
  /** CPU seconds a second. */
  daemonCores: number;
  sequencerCores: number;
  /** The daemon's, sampled each second. */
  megabytes: number[];
  keptTime: boolean;
}

/** Each channel's first read is kept without being called, so the load is light until those have passed. */
const WARM_UP_SECONDS = 9;
const READ_SECONDS = 4;

/** Real 5 kHz reads, cut short so that the kept ones soon leave the pore. */
export async function writeShortReads(path: string, seconds: number): Promise<void> {
  const reads: SignalRead[] = [];
  for await (const read of readSignal([dataPath('reads/r10_5khz/reads.blow5')])) {
    reads.push({
      ...read,
      run: reads[0]?.run ?? read.run,
      samples: read.samples.slice(0, seconds * read.run.sampleRate),
    });
  }
  await withOutputFile(path, (output) => writeBlow5(output, [reads[0].run], reads));
}

/** The hardest common case: real R10.4.1 reads, the built-in model, and a target so rare that all are ejected. */
export function measureLoad(channels: number, seconds: number, daemonFlags: string[] = []): Promise<LoadResult> {
  return withRig(async (rig) => {
    await writeShortReads(join(rig.folder, 'reads.blow5'), READ_SECONDS);
    const region = '[[regions]]\nname = "rare"\nmode = "enrich"\ntargets = ["NC_001416.1,0,100,+"]\n';
    writeFileSync(join(rig.folder, 'rare.toml'), `reference = '${dataPath('refs/r10.fa.gz')}'\n${region}`);
    const flowCell = ['--flow-cell', channels > 512 ? 'promethion' : 'minion', '--active-channels', String(channels)];
    const sequencer = await rig.sequencer(['--playback', 'reads.blow5', ...flowCell]);
    const { daemon, read } = await rig.daemon(['targets', '--toml', 'rare.toml', ...daemonFlags]);
    await delay(1000 * WARM_UP_SECONDS);
    const [before, daemonBefore, sequencerBefore, start] = [
      await read(),
      daemon.cpuSeconds(),
      sequencer.cpuSeconds(),
      performance.now(),
    ];
    const megabytes: number[] = [];
    while (megabytes.push(daemon.residentMegabytes()) <= seconds) await delay(1000);
    const elapsed = (performance.now() - start) / 1000;
    return {
      daemonCores: (daemon.cpuSeconds() - daemonBefore) / elapsed,
      sequencerCores: (sequencer.cpuSeconds() - sequencerBefore) / elapsed,
      seconds: elapsed,
      reading: (await read()).since(before),
      megabytes,
      keptTime: keptTime(sequencer),
    };
  });
}

import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { writeShortReads } from './live-load.js';
import type { Figure } from './measure.js';
import { withRig } from './processes.js';

/** Long enough for the daemon's back-off to reach its longest. */
const ABSENT_SECONDS = 6;

async function timed(name: string, limitSeconds: number, work: () => Promise<unknown>): Promise<Figure> {
  const start = performance.now();
  await work();
  const seconds = (performance.now() - start) / 1000;
  return { name, value: `${seconds.toFixed(2)} s`, goal: `within ${limitSeconds} s`, met: seconds <= limitSeconds };
}

export function run(): Promise<Figure[]> {
  return withRig(async (rig) => {
    await writeShortReads(join(rig.folder, 'reads.blow5'), 4);
    const flags = ['--playback', 'reads.blow5'];
    const first = await rig.sequencer(flags);
    const { daemon, read } = await rig.daemon(['unblock-all', '--follow']);
    await first.stop('SIGKILL');
    await delay(1000 * ABSENT_SECONDS);
    const before = await read();
    await rig.sequencer(flags);
    const ejectsAgain = async (): Promise<void> => {
      while ((await read()).since(before).sum('ejected_length_bases_count') === 0) await delay(50);
    };
    return [
      await timed("From a killed sequencer's return to the first confirmed ejection", 5, ejectsAgain),
      await timed('From SIGTERM to exit', 2, () => daemon.stop()),
    ];
  });
}

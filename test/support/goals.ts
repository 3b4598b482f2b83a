import type { Evidence } from '../../src/engine/evidence.js';
import { Decider, type DeciderOptions } from '../../src/decide/decider.js';
import { CONTIGS, experimentOf, hit, mapped, REFERENCE } from './experiments.js';

export const TWO_AMPLICONS = 'amplicons = ["chr1:1-2000", "chr2:1-2000"]\n';
export const FIRST = mapped(hit('chr1', '+', 0, 300));
export const SECOND = mapped(hit('chr2', '-', 1700, 2000));

export const goalExperiment = (goals: string, top = '') =>
  experimentOf(`${REFERENCE}${top}[goals]\n${goals}`, { 'genes.bed': 'chr1\t1000\t2000\tg\nchr1\t3000\t4000\tg\n' });

/** A decider with goals, and the sequencer's side of it played by hand. */
export async function goalRig(goals: string, top = '', options: Partial<DeciderOptions> = {}) {
  const decider = new Decider(await goalExperiment(goals, top), { channelCount: 512, contigs: CONTIGS, ...options });
  const tracker = decider.goals;
  let clock = 0;
  let reads = 0;
  const inPores = new Map();
  /** Time passes. The reads in the pores stream on, but stand still. */
  function wait(seconds: number) {
    clock += seconds;
    for (const sighting of inPores.values()) tracker.saw({ ...sighting, movingShare: 0, seenUntil: clock });
    tracker.sawAll();
  }
  return {
    wait,
    /** The channel's read ends, and no other follows. */
    leave: (channel: number) => inPores.delete(channel),
    decider,
    tracker,
    /** A new read enters a pore and is decided at its first chunk. It is then seen to last `seconds`. */
    read(channel: number, evidence: Evidence = mapped(), seconds = 0.8, unseenSeconds = 0) {
      const sighting = {
        channel,
        readId: `read${++reads}`,
        readStart: clock - unseenSeconds,
        chunkSeconds: 0.8,
        movingShare: 1,
      };
      tracker.saw({ ...sighting, seenUntil: clock + 0.8 });
      const verdict = decider.decide({ ...sighting, count: 1, evidence, unseenSeconds, joinedLate: unseenSeconds > 0 });
      tracker.saw({ ...sighting, seenUntil: clock + seconds });
      inPores.set(channel, sighting);
      wait(seconds);
      return { ...sighting, ...verdict };
    },
    progress: (index = 0) => tracker.progress()[index],
  };
}

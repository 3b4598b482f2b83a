import { describe, expect, it } from 'vitest';
import { Random } from '../../src/simulate/random.js';
import type { DecisionRecord } from '../../src/decide/decision-record.js';
import { ReadLengths } from '../../src/telemetry/read-lengths.js';

const RUN = { sampleRate: 5000, flowCell: 'FLO-MIN114' };
const [LATENCY, UNBLOCK] = [0.05, 0.1];

function pore() {
  const kept: Record<string, number> = {};
  const lengths = new ReadLengths(({ record: { condition }, keptBases: bases }) => {
    if (bases === undefined) return;
    if (bases < 0) throw new Error('A counter cannot fall.');
    kept[condition] = (kept[condition] ?? 0) + bases;
  });
  lengths.streamOpened(RUN, UNBLOCK);
  function capture(atSeconds: number, condition: string, send?: DecisionRecord['send'], bases = 0) {
    const read = { channel: 1, readId: `read at ${atSeconds}`, startSample: atSeconds * RUN.sampleRate };
    const evaluation = { ...read, condition, send, bases, seconds: 0.8 } as unknown as DecisionRecord;
    lengths.see(read);
    lengths.decided(evaluation, LATENCY);
    return evaluation;
  }
  return { kept, lengths, capture };
}

describe('the bases kept', () => {
  it.each([0.5, 10])('are within 3% of the truth where a pore waits %s s for a molecule', (meanWait) => {
    const { kept, lengths, capture } = pore();
    const random = new Random(1);
    const exponential = (mean: number) => -mean * Math.log((random.uint32() + 1) / 2 ** 32);
    const truth = { panel: 0, control: 0 };
    for (let read = 0, clock = 0; read < 20_000; read++, clock += exponential(meanWait)) {
      const condition = (['panel', 'control'] as const)[read % 4];
      if (condition) {
        const seconds = 0.8 + exponential(condition === 'panel' ? 40 : 15);
        capture(clock, condition, 'stop_receiving');
        truth[condition] += 400 * seconds;
        clock += seconds;
      } else {
        lengths.ejected(capture(clock, 'panel', 'unblock'));
        clock += 0.8 + LATENCY + UNBLOCK;
      }
    }
    for (const condition of ['panel', 'control'] as const) {
      expect(Math.abs(kept[condition] / truth[condition] - 1)).toBeLessThan(0.03);
    }
  });

  it('include a read that ended undecided, and none whose unblock was sent', () => {
    const { kept, capture } = pore();
    capture(0, 'undecided');
    capture(2, 'refused', 'unblock');
    capture(50, 'panel', 'stop_receiving');
    capture(60, 'still in the pore', 'stop_receiving');
    expect(kept).toEqual({ undecided: 800, panel: 4000 });
  });

  it('ignore repeated and late chunks, and the time while no stream was open', () => {
    const { kept, lengths, capture } = pore();
    capture(10, 'panel', 'stop_receiving');
    capture(10, 'panel', 'stop_receiving');
    capture(5, 'late', 'stop_receiving');
    capture(20, 'panel', 'stop_receiving');
    lengths.streamOpened(RUN, UNBLOCK);
    capture(900, 'panel', 'stop_receiving');
    expect(kept).toEqual({ panel: 4000 });
  });
});

it('gives an ejected length that includes the latency, and goes by time where nothing was called', () => {
  const { lengths, capture } = pore();
  expect(lengths.ejected(capture(0, 'panel', 'unblock', 290))).toBeCloseTo(290 + 20);
  expect(lengths.ejected(capture(5, 'unblock all', 'unblock'))).toBeCloseTo(320 + 20);
});

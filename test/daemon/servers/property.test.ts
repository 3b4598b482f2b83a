import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FAULT_SECONDS } from '../../../src/sequencer/faults.js';
import { QUIRKS } from '../../../src/sequencer/quirks.js';
import { isEjected } from '../../support/live.js';
import { startSelecting } from '../../support/selecting.js';

const [ALERT_SECONDS, SPEED] = [3, 3];
/** With these there is no run to select on, which other tests cover. */
const NO_RUN = ['expired-certificate', 'flow-cell-check'];

const trouble = fc.record({
  quirks: fc.subarray(
    QUIRKS.filter((quirk) => !NO_RUN.includes(quirk)),
    { maxLength: 6 },
  ),
  faults: fc.subarray(Object.keys(FAULT_SECONDS), { minLength: 1, maxLength: 3 }),
  seed: fc.nat(1000),
});
const { POREKEEPER_SERVER_RUNS: runs = 6, POREKEEPER_SERVER_SEED: seed = 1 } = process.env;

describe('the daemon, under any mix of quirks and faults', () => {
  it.each(fc.sample(trouble, { seed: Number(seed), numRuns: Number(runs) }))(
    'ejects unwanted reads or has an alert standing, and ejects no target: %j',
    async ({ quirks, faults, seed }) => {
      const flags = ['--alert-seconds', String(ALERT_SECONDS)];
      const started = await startSelecting({ quirks, seed, speed: SPEED, activeChannels: 16 }, flags);
      const { sequencer, daemon, rows } = started;
      await daemon.printed(/Waiting for signal/);
      /** Whether the daemon ejects or warns through one window, with one more allowed for the trouble to show. */
      const worksOrWarns = async () => {
        const before = rows.filter(isEjected).length;
        await sequencer.elapse(2 * ALERT_SECONDS * SPEED);
        return rows.filter(isEjected).length > before || (await daemon.metric('alert{')) > 0;
      };
      await sequencer.elapse(2);
      const lasting = faults.map((kind) => sequencer.inject(kind, 2 * ALERT_SECONDS * SPEED + 3));
      await sequencer.elapse(1);
      expect(await worksOrWarns(), daemon.output.stderr).toBe(true);
      await Promise.all(lasting);
      expect(await worksOrWarns(), daemon.output.stderr).toBe(true);
      await started.expectNoTargetEjected();
    },
  );
});

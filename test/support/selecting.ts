import { expect } from 'vitest';
import { isEjected, startDaemon } from './live.js';
import { openSequencer } from './sequencer.js';
import { simulatedExperiment, simulatedReads, WANTED } from './simulated.js';

/** The daemon enriching from simulated reads, every one of which it places rightly when left in peace. */
export async function startSelecting(options = {}, flags = [], rules?: string) {
  const { source, contigOf } = await simulatedReads();
  const opened = await openSequencer({ source, activeChannels: 8, captureSeconds: 0.3, speed: 3, ...options });
  const { sequencer, rows, until } = opened;
  const { chainFile, keyFile } = opened.connection.clientCertificate ?? {};
  const identity = chainFile ? ['--client-certificate', chainFile, '--client-key', keyFile] : [];
  const toml = simulatedExperiment(rules);
  const daemon = startDaemon(['targets', '--toml', toml, ...opened.flags, ...identity, ...flags]);
  return {
    ...opened,
    daemon,
    toml,
    contigOf,
    /** Resolves once reads that begin from now on have been both ejected and kept. */
    async selectionWorks() {
      const from = sequencer.now;
      const later = () => rows.filter(({ startSeconds }) => startSeconds > from);
      const isKeptTarget = (row) => contigOf(row) === WANTED && row.endReason === 'finished';
      const works = until(() => later().filter(isEjected).length >= 3 && later().some(isKeptTarget));
      await Promise.race([works, daemon.finished.then(({ stderr }) => expect.unreachable(stderr))]);
    },
    async expectNoTargetEjected() {
      await sequencer.stop();
      expect(rows.filter((row) => isEjected(row) && contigOf(row) === WANTED)).toEqual([]);
    },
  };
}

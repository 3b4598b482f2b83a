import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Decider } from '../../../src/decide/decider.js';
import { beginStream } from '../../../src/decide/stream.js';
import { loadModel } from '../../../src/engine/callers/models.js';
import { openMethod } from '../../../src/engine/mappers/method.js';
import { WorkerTasks } from '../../../src/engine/tasks.js';
import { experimentOf } from '../../support/experiments.js';
import { scratchFolder } from '../../support/cli.js';
import { PHAGE, readsOf, saveFasta } from '../../support/methods.js';

const CHEMISTRY = 'r9.4.1';
const CHUNK_SECONDS = 0.8;

it.each(['dtw', 'align'])('counts each read that was in its pore when the stream began, by %s', async (method) => {
  // Each read is the whole of its own amplicon.
  const reads = await readsOf([PHAGE], CHEMISTRY, 4, 60);
  const folder = scratchFolder();
  const [reference, amplicons] = [saveFasta(folder, 'phage.fa', PHAGE), join(folder, 'scheme.bed')];
  writeFileSync(amplicons, reads.map(({ id, truth }) => `phage\t${truth.start}\t${truth.end}\t${id}\n`).join(''));
  const experiment = await experimentOf(`reference = '${reference}'\n[goals]\namplicons = '${amplicons}'\ndepth = 1`);
  const model = method === 'align' ? await loadModel(CHEMISTRY) : undefined;
  const opened = await openMethod(reference, method === 'dtw' ? { method, amplicons } : { method });
  const tasks = new WorkerTasks({ model, mapper: await opened.load({ chemistry: CHEMISTRY, model }) });
  const decider = new Decider(experiment, { channelCount: 512, startedMidRun: true });
  const [{ run }] = reads;
  const { intake, loop } = beginStream({
    decider,
    isResumed: false,
    maxUnblockSeconds: 3,
    run: { description: run, calibrations: reads.map((read) => read.calibration), chunkSeconds: CHUNK_SECONDS },
  });

  // The reads have had from two to five chunks, so some are too long to eject.
  const size = CHUNK_SECONDS * run.sampleRate;
  const sent = [];
  for (let clock = 5; clock < 20; clock++) {
    const chunks = reads.flatMap(({ id, samples }, at) => {
      const startSample = at * size;
      const piece = samples.slice(clock * size - startSample, (clock + 1) * size - startSample);
      const chunk = { channel: at + 1, readId: id, startSample, chunkStartSample: clock * size, isStrand: true };
      return piece.length === size ? { ...chunk, samples: piece } : [];
    });
    const { requests } = loop.receive(intake.take(chunks, clock * CHUNK_SECONDS));
    const answers = tasks.examine(requests.map(({ signal }) => signal));
    sent.push(
      ...requests.flatMap((request, at) => loop.resume(request, answers[at]).records.flatMap(({ send }) => send ?? [])),
    );
  }
  // Only the clock of another channel shows that these pores have been empty.
  decider.goals.saw({ channel: 9, readId: 'other', readStart: 16, seenUntil: 17, chunkSeconds: 0.8, movingShare: 1 });
  decider.goals.streamEnded();

  expect(sent).toEqual(reads.map(() => 'stop_receiving'));
  const progress = decider.goals.progress();
  expect(progress.map(({ finished, lost }) => [finished, lost])).toEqual(reads.map(() => [1, 0]));
  for (const { reached } of progress) expect(reached).toBeGreaterThan(0.85);
});

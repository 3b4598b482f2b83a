import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { digitise } from '../../../src/formats/signal-read.js';
import { packagePath } from '../../../src/package.js';
import { makeCertificates } from '../../../src/sequencer/certificates.js';
import { Random } from '../../../src/simulate/random.js';
import { runPorekeeper, scratchFolder, startProcess } from '../../support/cli.js';
import { describeWith } from '../../support/data.js';
import { startDaemon } from '../../support/live.js';
import { ontTools } from '../../support/oracles.js';
import { simulatedExperiment, simulatedReads, UNWANTED, WANTED } from '../../support/simulated.js';

/** Each simulated read as it is, and after a stall of 4.5 s. */
async function library() {
  const { reads } = await simulatedReads();
  const [{ calibration, run }] = reads;
  const random = new Random(1);
  const stall = Array.from({ length: 4.5 * run.sampleRate }, () => 100 + 2 * random.normal());
  const entry = (label, current) => ({
    label,
    signal: Buffer.from(digitise(Float32Array.from(current), calibration).buffer).toString('base64'),
  });
  const entries = reads.flatMap(({ id, samples, calibration: { offset, range, digitisation } }) => {
    const current = Array.from(samples, (sample) => ((sample + offset) * range) / digitisation);
    const contig = id.split('_')[0];
    return [entry(contig, current), entry(`stalled-${contig}`, [...stall, ...current])];
  });
  return { sampleRate: run.sampleRate, calibration, reads: entries };
}

/** Stands in for a pattern that matches once the text has been printed so often. */
const times = (count, text) => ({ exec: (output) => output.split(text).length > count || null });

describeWith([ontTools], "a server on ONT's stubs", () => {
  it('passes doctor, and has its unwanted reads ejected and its stalled targets kept', async () => {
    const folder = scratchFolder();
    const { ca, server: identity } = await makeCertificates();
    const files = {
      'ca.crt': ca,
      'server.crt': identity.certificate,
      'server.key': identity.key,
      'reads.json': JSON.stringify(await library()),
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const server = startProcess(ontTools.python, [packagePath('test/daemon/servers/ont-server.py'), folder]);
    const [, port] = await server.printed(/^port (\d+)\n/);
    const flags = [
      '--port',
      port,
      '--device',
      'X1',
      '--ca-file',
      join(folder, 'ca.crt'),
      '--toml',
      simulatedExperiment(),
    ];

    const doctor = await runPorekeeper(['doctor', '--no-measure', ...flags]);
    expect([doctor.status, doctor.stdout]).toEqual([
      0,
      expect.stringContaining('gave UNIMPLEMENTED: Method not implemented'),
    ]);

    const daemon = startDaemon(['targets', ...flags]);
    await daemon.printed(/own adaptive sampling is on/);
    await server.printed(times(8, `\n${UNWANTED} ejected`));
    await server.printed(times(12, `stalled-${WANTED} `));
    expect(server.output.stdout).not.toContain(`${WANTED} ejected`);
    expect((await daemon.stop()).stderr).toMatch(/ [1-9]\d* reads ejected/);
  });
});

import { expect, it } from 'vitest';
import { checkLinks, type LinkOptions } from '../../src/doctor/links.js';
import { openSequencer } from '../support/sequencer.js';

async function check(options: LinkOptions) {
  const checks: Record<string, string> = {};
  await checkLinks({ environment: {}, ...options }, (name, status, text) => (checks[name] = `${status} ${text}`));
  return checks;
}

it('lists the positions where none is named, and only warns that no run is under way', async () => {
  const { connection } = await openSequencer({ idleSeconds: Infinity, device: 'X3' });
  const { position, token, run } = await check({ ...connection, device: undefined });
  expect(position).toMatch(/^ok X3 at/);
  expect(token).toMatch(/^ok/);
  expect(run).toMatch(/^warn X3 has no run.*--follow/);
});

it("blames another installation's CA, not the manager", async () => {
  const [ours, other] = await Promise.all([openSequencer(), openSequencer()]);
  const { ca, manager } = await check({ ...ours.connection, caFile: other.connection.caFile });
  expect(ca).toMatch(/^fail Cannot verify.*--ca-file/);
  expect(manager).toMatch(/^skip Something listens/);
});

it('blames an expired token, not the position', async () => {
  const { sequencer, connection } = await openSequencer();
  void sequencer.inject('token-expiry', 3600);
  const { token, position, run } = await check(connection);
  expect(token).toMatch(/^fail .*has expired/);
  expect([position, run]).toEqual([expect.stringMatching(/^ok/), expect.stringMatching(/^skip/)]);
});

it('reports a missing CA and a missing token file together', async () => {
  const { connection } = await openSequencer();
  const missing = `${connection.caFile}.missing`;
  const { ca, token } = await check({ ...connection, caFile: missing, developerTokenFile: missing });
  expect([ca, token]).toEqual([expect.stringMatching(/^fail Cannot find/), expect.stringMatching(/^fail Cannot use/)]);
});

it('blames the manager alone when MinKNOW has stopped', async () => {
  const { sequencer, connection } = await openSequencer();
  await sequencer.stop();
  const { ca, manager } = await check(connection);
  expect([ca, manager]).toEqual([expect.stringMatching(/^ok/), expect.stringMatching(/^fail Cannot reach/)]);
});

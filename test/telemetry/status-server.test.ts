import { Registry } from 'prom-client';
import { expect, it, onTestFinished } from 'vitest';
import { serveStatus } from '../../src/telemetry/status-server.js';

const source = {
  registry: new Registry(),
  health: () => ({ ok: true, detail: 'Waiting.' }),
  readiness: () => ({ ok: false, detail: 'Waiting.' }),
};

async function serve() {
  const server = await serveStatus('127.0.0.1', 0, source);
  onTestFinished(() => server.close());
  return new URL(server.url);
}

it.each([
  ['/metrics?format=text', 200],
  ['/healthz', 200],
  ['/readyz', 503],
  ['/', 404],
])('answers %s with %d', async (path, status) => {
  expect((await fetch(new URL(path, await serve()))).status).toBe(status);
});

it('names the flag to change when the port is taken', async () => {
  const { port } = await serve();
  await expect(serveStatus('127.0.0.1', Number(port), source)).rejects.toThrow(/in use\. Change --metrics-port/);
});

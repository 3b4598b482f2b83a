import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Registry } from 'prom-client';
import { messageOf, UserError } from '../errors.js';

export interface Probe {
  ok: boolean;
  detail: string;
}

export interface StatusSource {
  registry: Registry;
  health(): Probe;
  readiness(): Probe;
  /** The HTML for `/`. */
  page?(): string;
}

export interface StatusServer {
  /** The address of the page at `/`. */
  url: string;
  close(): void;
}

async function answer(path: string, source: StatusSource): Promise<[status: number, body: string, type?: string]> {
  if (path === '/' && source.page) return [200, source.page(), 'text/html; charset=utf-8'];
  if (path === '/metrics') return [200, await source.registry.metrics(), source.registry.contentType];
  const probe = path === '/healthz' ? source.health() : path === '/readyz' ? source.readiness() : undefined;
  return probe ? [probe.ok ? 200 : 503, `${probe.detail}\n`] : [404, 'Try /metrics, /healthz or /readyz.\n'];
}

/** Serves a page, `/metrics`, `/healthz` and `/readyz`. */
export async function serveStatus(host: string, port: number, source: StatusSource): Promise<StatusServer> {
  const server = createServer((request, response) => {
    answer((request.url ?? '').split('?')[0], source).then(
      ([status, body, type = 'text/plain; charset=utf-8']) =>
        response.writeHead(status, { 'content-type': type }).end(body),
      () => response.writeHead(500).end(),
    );
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
    throw new UserError(
      `Cannot serve metrics on ${host} port ${port}: ${cause}. Change --metrics-port or --metrics-host.`,
    );
  }
  // A failure to accept one connection must not end the selection.
  server.on('error', () => undefined);
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}

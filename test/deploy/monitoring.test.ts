import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../src/package.js';
import { ALERTS, Metrics } from '../../src/telemetry/metrics.js';
import { poolMetrics, WorkerMetrics } from '../../src/telemetry/remote-metrics.js';
import { scratchFolder, startPorekeeper, startProcess } from '../support/cli.js';
import { describeWith } from '../support/data.js';
import { program } from '../support/oracles.js';

const read = (path: string) => readFileSync(packagePath(path), 'utf8');
const { services } = parse(read('docker-compose.yml'), { merge: true });
const dashboard = JSON.parse(read('deploy/grafana/dashboards/porekeeper.json'));
const rules = parse(read('deploy/prometheus/alerts.yml')).groups[0].rules;
const metricsIn = (text: string) => new Set(text.match(/\b(porekeeper|process)_\w+/g));

function promtool(args: string[], input?: string) {
  const { status, stdout, stderr } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Runs the compose file's own commands, its remote profile included, without containers: on free ports, in a scratch folder, and scraping faster. */
async function rehearse() {
  const folder = scratchFolder();
  const [manager, metrics, nats, web] = await freePorts(4);
  const here = (text: string) =>
    text
      .replace('${DAEMON_OPTIONS:-}', /DAEMON_OPTIONS='(.+)'/.exec(read('docker-compose.yml'))[1])
      .replace(/\b(9502|9464|4222)\b/g, (port) => String({ 9502: manager, 9464: metrics, 4222: nats }[port]))
      .replace(/(?<=[ =])\/(?=rehearsal|state|work|etc|prometheus)/g, `${folder}/`);
  const commandOf = (service: string) => here(services[service].command).split(' ');

  cpSync(packagePath('deploy/rehearsal'), join(folder, 'rehearsal'), { recursive: true });
  const genome = execFileSync(process.execPath, [join(folder, 'rehearsal/make-genome.mjs')], { maxBuffer: 1e7 });
  writeFileSync(join(folder, 'rehearsal/genome.fa'), genome);
  cpSync(packagePath('deploy/prometheus'), join(folder, 'etc/prometheus'), { recursive: true });
  const config = here(read('deploy/prometheus/prometheus.yml')).replace(/_interval: \w+/g, '_interval: 1s');
  writeFileSync(join(folder, 'etc/prometheus/prometheus.yml'), config);

  const prometheus = startProcess('prometheus', [...commandOf('prometheus'), `--web.listen-address=127.0.0.1:${web}`]);
  startProcess('nats-server', commandOf('nats'));
  startPorekeeper(commandOf('worker'), { cwd: folder });
  const daemon = startPorekeeper(commandOf('daemon'), { cwd: folder });
  const sequencer = startPorekeeper(commandOf('sequencer'), { cwd: folder });
  await Promise.all([sequencer.printed(/^ready/), daemon.printed(/Selecting/), prometheus.printed(/ready to receive/)]);
  return {
    exposition: async () => (await fetch(`http://127.0.0.1:${metrics}/metrics`)).text(),
    healthCheck: here(services.daemon.healthcheck.test.at(-1)),
    async ask(path: string, parameters = {}) {
      const answer = await (
        await fetch(`http://127.0.0.1:${web}/api/v1/${path}?${new URLSearchParams(parameters)}`)
      ).json();
      expect(answer.error).toBeUndefined();
      return answer.data;
    },
  };
}

describeWith([program('promtool'), program('prometheus'), program('nats-server')], 'Prometheus', () => {
  it('accepts the scrape config, and each alert fires when it should', () => {
    promtool(['check', 'config', packagePath('deploy/prometheus/prometheus.yml')]);
    promtool(['test', 'rules', packagePath('test/deploy/alerts.test.yml')]);
    for (const { alert } of rules) expect(read('test/deploy/alerts.test.yml')).toContain(`- alertname: ${alert}\n`);
  });

  it('has data for every query of the dashboard after scraping the rehearsal', async () => {
    const { ask, exposition, healthCheck } = await rehearse();
    let unanswered: string[] = dashboard.panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr));
    expect(unanswered.length).toBeGreaterThan(20);
    const [, selector, label] = /^label_values\((.+), (\w+)\)$/.exec(dashboard.templating.list[1].query);

    // Prometheus announces nothing, so it is asked until enough has been scraped.
    for (let round = 0; round < 120 && unanswered.length > 0; round++) {
      await delay(1000);
      const [position] = await ask(`label/${label}/values`, { 'match[]': selector });
      const answers = await Promise.all(
        unanswered.map((expression) =>
          ask('query', { query: expression.replaceAll('$position', position).replaceAll('$__rate_interval', '20s') }),
        ),
      );
      unanswered = unanswered.filter((_, at) => !answers[at].result.some(({ value }) => isFinite(Number(value[1]))));
    }
    expect(unanswered).toEqual([]);

    const text = await exposition();
    promtool(['check', 'metrics'], text);
    expect([...metricsIn(text)]).toEqual(expect.arrayContaining([...metricsIn(read('deploy/prometheus/alerts.yml'))]));
    expect(text).toMatch(/^porekeeper_kept_bases_total{condition="even_channels_control"} \d/m);
    const { groups } = await ask('rules');
    expect(groups[0].rules.map(({ health }) => health)).toEqual(rules.map(() => 'ok'));
    expect((await startProcess(process.execPath, ['-e', healthCheck]).finished).status).toBe(0);
  });
});

describeWith([program('docker-compose')], 'docker-compose', () => {
  it('accepts the compose file', () => {
    const check = spawnSync('docker-compose', ['-f', packagePath('docker-compose.yml'), 'config', '--quiet']);
    expect([check.status, String(check.stderr)]).toEqual([0, '']);
  });
});

describe('the compose file', () => {
  const all = (key: string): string[] => Object.values(services).flatMap((service) => service[key] ?? []);

  it('publishes on loopback only', () => {
    expect(all('ports').map((mapping) => mapping.split(':')[0])).toEqual(['127.0.0.1', '127.0.0.1']);
    expect(new Set(all('network_mode'))).toEqual(new Set(['service:prometheus']));
  });

  it('mounts folders that exist, and the dashboards where Grafana is told to look', () => {
    const mounts = all('volumes').map((volume) => volume.split(':'));
    expect(mounts.filter(([from]) => from.startsWith('.') && !existsSync(packagePath(from)))).toEqual([]);
    const { path } = parse(read('deploy/grafana/provisioning/dashboards/porekeeper.yml')).providers[0].options;
    expect(mounts).toContainEqual(['./deploy/grafana/dashboards', path, 'ro']);
  });

  it('builds from a context that holds all that the package ships', () => {
    const shipped = JSON.parse(read('package.json')).files.filter((entry: string) => !entry.includes('dist'));
    expect(read('.dockerignore').split('\n')).toEqual(expect.arrayContaining(shipped.map((entry) => `!${entry}`)));
  });
});

it('documents every metric and every alert', () => {
  const [daemon, worker] = [new Metrics().registry, new WorkerMetrics({}).registry];
  poolMetrics(daemon, {});
  const metrics = [...daemon.getMetricsAsArray(), ...worker.getMetricsAsArray()];
  const names = [...metrics.map(({ name }) => name.replace('porekeeper_', '')), ...ALERTS];
  const page = read('docs/monitoring.md');
  expect([...names, ...rules.map(({ alert }) => alert)].filter((name) => !page.includes(`\`${name}`))).toEqual([]);
});

// The sequencer and a daemon as real processes, for the load benchmarks. Their costs are read from Linux's /proc.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../src/package.js';

const CLOCK_TICKS_A_SECOND = 100;
const REPORT_USAGE = `data:text/javascript,import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.error('usage', JSON.stringify(process.resourceUsage())));`;

/** Runs the built command to its end. */
export async function runMeasured(
  args: string[],
  cwd: string,
): Promise<{ stdout: string; stderr: string; megabytes: number; cpu: number }> {
  const command = ['--import', REPORT_USAGE, packagePath('dist/cli/main.js'), ...args];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, command, { cwd });
  const usage = JSON.parse(/^usage (.*)/m.exec(stderr)![1]) as NodeJS.ResourceUsage;
  return { stdout, stderr, megabytes: usage.maxRSS / 1024, cpu: (usage.userCPUTime + usage.systemCPUTime) / 1e6 };
}

export class Running {
  output = '';
  private readonly child: ChildProcess;
  private readonly changes = new EventEmitter();
  private readonly closed: Promise<unknown>;

  constructor(command: string, args: string[], cwd: string, env: Record<string, string> = {}) {
    this.child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => {
        this.output += text;
        this.changes.emit('change');
      });
    }
    this.closed = once(this.child, 'close').then(() => this.changes.emit('change'));
  }

  async printed(pattern: RegExp): Promise<RegExpExecArray> {
    for (;;) {
      const match = pattern.exec(this.output);
      if (match) return match;
      if (this.child.exitCode !== null) throw new Error(`Ended without printing ${pattern}:\n${this.output}`);
      await once(this.changes, 'change');
    }
  }

  cpuSeconds(): number {
    const fields = readFileSync(`/proc/${this.child.pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return (Number(fields[11]) + Number(fields[12])) / CLOCK_TICKS_A_SECOND;
  }

  residentMegabytes(): number {
    return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))?.[1]) / 1024;
  }

  /** Resident memory, with each page divided among the processes that share it. */
  proportionalMegabytes(): number {
    return Number(/^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${this.child.pid}/smaps_rollup`, 'utf8'))?.[1]) / 1024;
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.child.kill(signal);
    await this.closed;
  }
}

/** A reading of every metric, by its name and labels without the `porekeeper_` prefix. */
export class Reading {
  constructor(private readonly values: Map<string, number>) {}

  static async from(url: string): Promise<Reading> {
    // A kept-alive connection can be closed under the next request when the computer is saturated.
    const response = await fetch(url, { headers: { connection: 'close' } });
    const series = (await response.text()).matchAll(/^porekeeper_(.+) (\S+)$/gm);
    return new Reading(new Map([...series].map(([, name, value]) => [name, Number(value)])));
  }

  since(earlier: Reading): Reading {
    return new Reading(
      new Map([...this.values].map(([name, value]) => [name, value - (earlier.values.get(name) ?? 0)])),
    );
  }

  sum(prefix: string): number {
    return [...this.values].reduce((total, [name, value]) => total + (name.startsWith(prefix) ? value : 0), 0);
  }

  get shedShare(): number {
    return this.sum('reads_shed_total') / this.sum('actions_total');
  }

  /** The least bucket limit that this share of decision latencies stays within, in seconds. */
  latencyWithin(share: number): number {
    const enough = share * this.sum('decision_latency_seconds_count');
    const bucket = [...this.values].find(
      ([name, value]) => name.startsWith('decision_latency_seconds_bucket') && value >= enough,
    );
    return Number(/le="(.+)"/.exec(bucket?.[0] ?? '')?.[1].replace('+Inf', 'Infinity'));
  }
}

/** A scratch folder with a virtual sequencer, and whatever is started against it. */
export class Rig {
  readonly folder = mkdtempSync(join(tmpdir(), 'porekeeper-bench-'));
  readonly ledger = join(this.folder, 'ledger.tsv');
  private readonly started: Running[] = [];
  private port = '0';

  async sequencer(args: string[]): Promise<Running> {
    const sequencer = this.porekeeper(['sequencer', '--port', this.port, '--state-dir', 'state', ...args]);
    this.port = (await sequencer.printed(/^ready port=(\d+) /m))[1];
    return sequencer;
  }

  /** Starts any client of the sequencer that takes readfish's flags. */
  client(command: string, args: string[]): Running {
    const env = { MINKNOW_TRUSTED_CA: join(this.folder, 'state', 'ca.crt'), MINKNOW_MANAGER_TEST_PORT: this.port };
    return this.start(command, [...args, '--device', 'MS00000', '--port', this.port], env);
  }

  async daemon(args: string[]): Promise<{ daemon: Running; read: () => Promise<Reading> }> {
    const daemon = this.client(process.execPath, [packagePath('dist/cli/main.js'), ...args, '--metrics-port', '0']);
    const [, url] = await daemon.printed(/Metrics are at (\S+)\n/);
    await daemon.printed(/Selecting reads/);
    const read = (): Promise<Reading> =>
      Reading.from(url).catch((cause: unknown) => {
        throw new Error(`The daemon did not answer:\n${daemon.output.slice(-2000)}`, { cause });
      });
    return { daemon, read };
  }

  async close(): Promise<void> {
    await Promise.all(this.started.map((each) => each.stop('SIGKILL')));
    rmSync(this.folder, { recursive: true, force: true });
  }

  porekeeper(args: string[]): Running {
    return this.start(process.execPath, [packagePath('dist/cli/main.js'), ...args]);
  }

  start(command: string, args: string[], env?: Record<string, string>): Running {
    const running = new Running(command, args, this.folder, env);
    this.started.push(running);
    return running;
  }
}

export async function withRig<Result>(body: (rig: Rig) => Promise<Result>): Promise<Result> {
  const rig = new Rig();
  try {
    return await body(rig);
  } finally {
    await rig.close();
  }
}

/** A sequencer that cannot keep up slows its clock, which would flatter the daemon. */
export function keptTime(sequencer: Running): boolean {
  return !/cannot keep up/.test(sequencer.output);
}

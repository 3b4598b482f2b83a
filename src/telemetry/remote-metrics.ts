// The metrics of both ends of a NATS link. The names are part of the public contract; docs/monitoring.md lists them.
import { Counter, Gauge, Registry } from 'prom-client';
import { BATCH_OUTCOMES, type PoolListener, SEND_CAUSES } from '../engine/pools/nats/nats-pool.js';
import { WORK_OUTCOMES, type WorkDone } from '../engine/pools/nats/nats-worker.js';

/** Each value's series starts at 0, so that a rate sees its first event. */
function counter(registry: Registry, name: string, help: string, label?: [string, readonly string[]]): Counter {
  const made = new Counter({
    name: `porekeeper_${name}`,
    help,
    labelNames: label ? [label[0]] : [],
    registers: [registry],
  });
  for (const value of label?.[1] ?? []) made.labels(value).inc(0);
  return made;
}

/** Its value is read at each scrape. */
function gauge(registry: Registry, name: string, help: string, read: () => number | boolean): void {
  const made: Gauge = new Gauge({
    name: `porekeeper_${name}`,
    help,
    registers: [registry],
    collect: () => made.set(Number(read())),
  });
}

const CONNECTED = ['nats_connected', '1 while connected to the NATS server.'] as const;

export interface PoolState {
  isConnected(): boolean;
  matchingWorkers(): number;
  differingWorkers(): number;
}

/** A daemon's, with `--nats`. */
export function poolMetrics(registry: Registry, state: PoolState): PoolListener {
  gauge(registry, ...CONNECTED, () => state.isConnected());
  gauge(registry, 'remote_workers', 'Worker processes that fit this experiment.', () => state.matchingWorkers());
  gauge(registry, 'remote_workers_differing', 'Worker processes that do not.', () => state.differingWorkers());
  const batches = counter(registry, 'remote_batches_total', 'Batches, by their end.', ['outcome', BATCH_OUTCOMES]);
  const sends = counter(registry, 'remote_sends_total', 'Times that a batch was sent, and why.', [
    'cause',
    SEND_CAUSES,
  ]);
  const bytes = counter(registry, 'remote_sent_bytes_total', 'Bytes of batches sent.');
  return {
    sent(cause, size) {
      sends.inc({ cause });
      bytes.inc(size);
    },
    ended: (outcome) => batches.inc({ outcome }),
  };
}

export interface WorkerState {
  threads: number;
  isConnected(): boolean;
}

/** Those of `porekeeper worker`. */
export class WorkerMetrics {
  readonly registry = new Registry();
  private readonly batches = counter(this.registry, 'worker_batches_total', 'Batches taken, by their end.', [
    'outcome',
    WORK_OUTCOMES,
  ]);
  private readonly reads = counter(this.registry, 'worker_reads_total', 'Looks at a read that were answered.');
  private readonly busy = counter(this.registry, 'worker_busy_seconds_total', 'Time at work, summed over the threads.');

  constructor(state: WorkerState) {
    gauge(this.registry, ...CONNECTED, () => state.isConnected());
    gauge(this.registry, 'worker_threads', "This worker's threads.", () => state.threads);
  }

  record({ outcome, reads, seconds }: WorkDone): void {
    this.batches.inc({ outcome });
    this.reads.inc(reads);
    this.busy.inc(seconds);
  }
}

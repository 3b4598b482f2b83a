import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { packageVersion } from '../package.js';
import type { Evaluation } from './evaluation.js';

export const ALERTS = ['no_decisions', 'unblocks_refused', 'shedding', 'nothing_maps'] as const;
export type Alert = (typeof ALERTS)[number];

const LATENCY_BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1, 2];
const EJECTED_BASES_BUCKETS = [100, 200, 300, 400, 500, 600, 800, 1000, 1250, 1500, 2000, 3000];
const RESULTS = ['success', 'read_finished', 'read_too_long'];

/** Everything that `/metrics` shows. The names are part of the public contract; docs/monitoring.md lists them. */
export class Metrics {
  readonly registry = new Registry();

  readonly chunks = this.counter('chunks_total', 'Chunks of signal received.');
  readonly decisions = this.counter('decisions_total', 'Looks at a read, by outcome.', ['condition', 'decision']);
  readonly actions = this.counter('actions_total', 'Actions sent to MinKNOW.', ['condition', 'action']);
  readonly actionResponses = this.counter('action_responses_total', 'What MinKNOW did with them.', ['result']);
  readonly readsShed = this.counter('reads_shed_total', 'Reads kept because their answer was late or failed.');
  readonly keptBases = this.counter('kept_bases_total', 'Bases called of kept reads when kept.', ['condition']);
  readonly reconnects = this.counter('reconnects_total', 'Times that the link to MinKNOW or its stream was lost.');
  readonly workerFailures = this.counter('worker_failures_total', 'Batches lost to a crashed or hung worker.');
  readonly fileFailures = this.counter('file_failures_total', 'Times that a run file became unwritable.');

  readonly latency = this.histogram('decision_latency_seconds', 'Chunk received to action sent.', LATENCY_BUCKETS);
  readonly stages = this.histogram('stage_seconds', 'Time of a batch in each stage.', LATENCY_BUCKETS, ['stage']);
  readonly ejectedBases = this.histogram('ejected_length_bases', 'Bases called when ejected.', EJECTED_BASES_BUCKETS);

  readonly connected = this.gauge('connected', '1 while connected to the position.');
  readonly selecting = this.gauge('selecting', '1 while reads are streaming in and being acted on.');
  readonly queueDepth = this.gauge('queue_depth', 'Reads that were waiting for a worker when the last batch ended.');
  readonly alert = this.gauge('alert', '1 while the named trouble lasts.', ['alert']);

  constructor() {
    this.gauge('build_info', 'Always 1.', ['version']).set({ version: packageVersion() }, 1);
    for (const result of RESULTS) this.actionResponses.inc({ result }, 0);
    for (const alert of ALERTS) this.alert.set({ alert }, 0);
  }

  /** Adds memory, CPU and event-loop metrics under their usual `process_` and `nodejs_` names. */
  includeProcess(): void {
    collectDefaultMetrics({ register: this.registry });
    // Gauges that end in _total break Prometheus's naming rules.
    for (const kind of ['handles', 'requests', 'resources'])
      this.registry.removeSingleMetric(`nodejs_active_${kind}_total`);
  }

  record({ condition, decision, send, bases }: Evaluation, latencySeconds: number): void {
    this.decisions.inc({ condition, decision });
    if (decision === 'shed') this.readsShed.inc();
    if (send === undefined) return;
    this.actions.inc({ condition, action: send });
    this.latency.observe(latencySeconds);
    if (send === 'stop_receiving') this.keptBases.inc({ condition }, bases);
  }

  private counter<Label extends string>(name: string, help: string, labelNames: Label[] = []): Counter<Label> {
    return new Counter({ name: `porekeeper_${name}`, help, labelNames, registers: [this.registry] });
  }

  private gauge<Label extends string>(name: string, help: string, labelNames: Label[] = []): Gauge<Label> {
    return new Gauge({ name: `porekeeper_${name}`, help, labelNames, registers: [this.registry] });
  }

  private histogram<Label extends string>(
    name: string,
    help: string,
    buckets: number[],
    labelNames: Label[] = [],
  ): Histogram<Label> {
    return new Histogram({ name: `porekeeper_${name}`, help, buckets, labelNames, registers: [this.registry] });
  }
}

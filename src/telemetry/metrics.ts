import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { RunDescription } from '../formats/signal-read.js';
import { packageVersion } from '../package.js';
import type { DecisionRecord } from '../decide/decision-record.js';
import { DROP_REASONS } from '../decide/stream-intake.js';
import { GoalMetrics } from './goal-metrics.js';
import { type EndedRead, ReadLengths, type Sighting } from './read-lengths.js';

export const ALERTS = [
  'no_decisions',
  'unblocks_refused',
  'shedding',
  'lagging',
  'nothing_maps',
  'waiting',
  'not_selecting',
  'no_workers',
] as const;
export type Alert = (typeof ALERTS)[number];

const LATENCY_BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1, 2];
const EJECTED_BASES_BUCKETS = [100, 200, 300, 400, 500, 600, 800, 1000, 1250, 1500, 2000, 3000];
const RESULTS = ['success', 'read_finished', 'read_too_long'];

/** Follows each read through the same steps as the metrics do. */
export interface ReadObserver {
  decided(record: DecisionRecord): void;
  /** MinKNOW has confirmed the unblock of a read of this length. */
  ejected(bases: number): void;
  ended(read: EndedRead): void;
}

/** Adds memory, CPU and event-loop metrics under their usual `process_` and `nodejs_` names. */
export function includeProcessMetrics(registry: Registry): void {
  collectDefaultMetrics({ register: registry });
  // Gauges that end in _total break Prometheus's naming rules.
  for (const kind of ['handles', 'requests', 'resources']) registry.removeSingleMetric(`nodejs_active_${kind}_total`);
}

/** Everything that `/metrics` shows. The names are part of the public contract; docs/monitoring.md lists them. */
export class Metrics {
  readonly registry = new Registry();

  readonly chunks = this.counter('chunks_total', 'Chunks of signal received.');
  readonly chunksDropped = this.counter('chunks_dropped_total', 'Chunks that were of no use, by reason.', ['reason']);
  readonly decisions = this.counter('decisions_total', 'Looks at a read, by outcome.', ['condition', 'decision']);
  readonly actions = this.counter('actions_total', 'Actions sent to MinKNOW.', ['condition', 'action']);
  readonly actionResponses = this.counter('action_responses_total', 'What MinKNOW did with them.', ['result']);
  readonly readsShed = this.counter('reads_shed_total', 'Reads kept because their answer was late or failed.');
  readonly keptBases = this.counter('kept_bases_total', 'Estimated bases of reads not ejected.', ['condition']);
  readonly reconnects = this.counter('reconnects_total', 'Times that the link to MinKNOW or its stream was lost.');
  readonly workerFailures = this.counter('worker_failures_total', 'Batches lost to a crashed or hung worker.');
  readonly fileFailures = this.counter('file_failures_total', 'Times that a run file became unwritable.');

  readonly latency = this.histogram('decision_latency_seconds', 'Chunk received to action sent.', LATENCY_BUCKETS);
  readonly stages = this.histogram('stage_seconds', 'Time of a batch in each stage.', LATENCY_BUCKETS, ['stage']);
  readonly ejectedBases = this.histogram('ejected_length_bases', 'Length at the unblock.', EJECTED_BASES_BUCKETS);

  readonly connected = this.gauge('connected', '1 while connected to the position.');
  readonly sequencing = this.gauge('sequencing', '1 while a run is sequencing, or was when MinKNOW was last heard.');
  readonly selecting = this.gauge('selecting', '1 while reads are streaming in and being acted on.');
  readonly queueDepth = this.gauge('queue_depth', 'Reads that were waiting for a worker when the last batch ended.');
  readonly streamLag = this.gauge('stream_lag_seconds', 'Age of the newest signal on arrival, when last measured.');
  readonly alert = this.gauge('alert', '1 while the named trouble lasts.', ['alert']);
  readonly workers = this.gauge('workers', 'Worker threads.');
  private readonly chunkSeconds = this.gauge('chunk_seconds', "The run's chunk length; 0 before the first run.");

  readonly goals = new GoalMetrics(this.registry);

  observer?: ReadObserver;

  private readonly lengths = new ReadLengths((read) => {
    if (read.keptBases !== undefined) this.keptBases.inc({ condition: read.record.condition }, read.keptBases);
    this.observer?.ended(read);
  });

  constructor() {
    this.gauge('build_info', 'Always 1.', ['version']).set({ version: packageVersion() }, 1);
    for (const result of RESULTS) this.actionResponses.inc({ result }, 0);
    for (const reason of DROP_REASONS) this.chunksDropped.inc({ reason }, 0);
    for (const alert of ALERTS) this.alert.set({ alert }, 0);
  }

  streamOpened(run: { description: RunDescription; chunkSeconds: number }, unblockSeconds: number): void {
    this.selecting.set(1);
    this.chunkSeconds.set(run.chunkSeconds);
    this.lengths.streamOpened(run.description, unblockSeconds);
  }

  streamClosed(): void {
    this.selecting.set(0);
    this.queueDepth.set(0);
  }

  /** Must come before the decisions that the chunks lead to. */
  received(count: number, useful: Sighting[], chunkSeconds: number): void {
    this.chunks.inc(count);
    this.chunkSeconds.set(chunkSeconds);
    for (const chunk of useful) this.lengths.see(chunk);
  }

  record(record: DecisionRecord, latencySeconds: number): void {
    const { condition, reason, send } = record;
    this.lengths.decided(record, latencySeconds);
    this.observer?.decided(record);
    this.decisions.inc({ condition, decision: reason });
    if (reason === 'shed') this.readsShed.inc();
    if (send === undefined) return;
    this.actions.inc({ condition, action: send });
    this.latency.observe(latencySeconds);
  }

  /** MinKNOW has confirmed the unblock. */
  ejected(record: DecisionRecord): void {
    const bases = this.lengths.ejected(record);
    this.ejectedBases.observe(bases);
    this.observer?.ejected(bases);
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

import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { join, resolve } from 'node:path';
import type { Calibration } from '../formats/signal-read.js';
import { Random } from '../simulate/random.js';
import { channelCalibrations, spreadChannels } from './channels.js';
import { FAULT_SECONDS, type ActiveFaults, type FaultKind } from './faults.js';
import { FlowCell } from './flow-cell.js';
import type { LedgerRow } from '../formats/ledger.js';
import { ledgerRow } from './ledger.js';
import type { Molecule } from './molecule-source.js';
import type { Quirk } from './quirks.js';
import type { Settings } from './settings.js';

/** How long a run calibrates before it sequences. A run that begins with the sequencer has done so already. */
const CALIBRATION_SECONDS = 1;

export interface VirtualRun {
  readonly id: string;
  /** From 1. */
  readonly number: number;
  readonly outputPath: string;
  readonly startTime: Date;
  /** The calibration's, then the sequencing's. */
  readonly acquisitionIds: string[];
  stage: 'calibrating' | 'sequencing' | 'finishing' | 'over';
  stoppedByUser: boolean;
  endTime?: Date;
  /** From the start of sequencing. */
  acquisition?: { startedAt: number; flowCell: FlowCell; calibrations: Calibration[] };
}

interface Events {
  /** A run began, or reached another stage. */
  run: [run: VirtualRun];
  /** A kind of fault came into force, or lapsed. */
  fault: [kind: FaultKind, active: boolean];
  read: [row: LedgerRow, molecule: Molecule];
  /** The last run is over. */
  done: [];
}

/** A position's runs and faults over time. It does no I/O, and its clock moves only in `advance`. */
export class Instrument extends EventEmitter<Events> implements ActiveFaults {
  /** The latest run, which may be over. */
  run?: VirtualRun;
  private clock = 0;
  private readonly agenda: { at: number; act: () => void }[] = [];
  private readonly faultCounts = new Map<FaultKind | Quirk, number>();

  constructor(readonly settings: Settings) {
    super();
    for (const quirk of settings.quirks) this.faultCounts.set(quirk, 1);
    this.planNextRun();
    for (const { kind, at, seconds } of settings.faults) this.after(at, () => this.inject(kind, seconds));
  }

  /** In seconds. */
  get now(): number {
    return this.clock;
  }

  get currentRun(): VirtualRun | undefined {
    return this.run?.stage === 'over' ? undefined : this.run;
  }

  has(kind: FaultKind | Quirk): boolean {
    return (this.faultCounts.get(kind) ?? 0) > 0;
  }

  after(seconds: number, act: () => void): void {
    const at = this.clock + seconds;
    if (at < Infinity) this.agenda.splice(this.agenda.findLastIndex((entry) => entry.at <= at) + 1, 0, { at, act });
  }

  advance(to: number): void {
    while (this.agenda.length > 0 && this.agenda[0].at <= to) {
      const [{ at, act }] = this.agenda.splice(0, 1);
      this.moveClock(at);
      act();
    }
    this.moveClock(to);
  }

  /** Does nothing while a run is under way. */
  startRun(): void {
    if (this.currentRun) return;
    const id = randomUUID();
    const run: VirtualRun = {
      id,
      number: (this.run?.number ?? 0) + 1,
      outputPath: resolve(join(this.settings.stateDir, 'runs', this.has('pooled-output') ? 'pooled' : id)),
      startTime: new Date(),
      acquisitionIds: [randomUUID()],
      stage: 'calibrating',
      stoppedByUser: false,
    };
    this.run = run;
    this.emit('run', run);
    this.after(this.clock === 0 ? 0 : CALIBRATION_SECONDS, () => this.beginSequencing(run));
  }

  /** Does nothing unless a run is calibrating or sequencing. */
  endRun({ byUser }: { byUser: boolean }): void {
    const { run, settings } = this;
    if (run?.stage !== 'calibrating' && run?.stage !== 'sequencing') return;
    run.acquisition?.flowCell.interrupt('run_end');
    run.stoppedByUser = byUser;
    this.reach(run, 'finishing');
    this.after(settings.finishingSeconds * settings.speed, () => {
      run.endTime = new Date();
      this.reach(run, 'over');
      if (run.number < settings.runs) this.planNextRun();
      else this.emit('done');
    });
  }

  inject(kind: FaultKind, seconds = FAULT_SECONDS[kind]): void {
    this.countFault(kind, +1);
    this.after(seconds, () => this.countFault(kind, -1));
  }

  private planNextRun(): void {
    const previous = this.run;
    this.after(this.settings.idleSeconds, () => {
      if (this.run === previous) this.startRun();
    });
  }

  private beginSequencing(run: VirtualRun): void {
    if (run.stage !== 'calibrating') return;
    const { source, activeChannels, channelCount, captureSeconds, seed, seconds } = this.settings;
    const flowCell = new FlowCell({
      source,
      channels: spreadChannels(activeChannels, this.settings.flowCell),
      captureSeconds,
      seed,
      runNumber: run.number,
      onReadEnd: (read, ...ending) =>
        this.emit('read', ledgerRow(read, ...ending, source.run.sampleRate, run.number), read.molecule),
    });
    if (this.has('pause')) flowCell.interrupt('pause');
    const calibrations = channelCalibrations(channelCount, new Random(seed, -run.number));
    run.acquisition = { startedAt: this.clock, flowCell, calibrations };
    run.acquisitionIds.push(randomUUID());
    this.reach(run, 'sequencing');
    this.after(seconds, () => {
      if (this.run === run) this.endRun({ byUser: false });
    });
  }

  private reach(run: VirtualRun, stage: VirtualRun['stage']): void {
    run.stage = stage;
    this.emit('run', run);
  }

  private countFault(kind: FaultKind, change: number): void {
    const wasActive = this.has(kind);
    this.faultCounts.set(kind, (this.faultCounts.get(kind) ?? 0) + change);
    if (this.has(kind) === wasActive) return;
    if ((kind === 'pause' || kind === 'mux-scan') && this.run?.stage === 'sequencing') {
      // Pores go on capturing during a mux scan, which tempts a client to act when it should not.
      this.run.acquisition?.flowCell.interrupt(kind === 'pause' ? 'pause' : 'mux_scan');
      if (!this.has('pause')) this.run.acquisition?.flowCell.resume();
    }
    this.emit('fault', kind, !wasActive);
  }

  private moveClock(to: number): void {
    this.clock = to;
    if (this.run?.stage !== 'sequencing' || !this.run.acquisition) return;
    const { flowCell, startedAt } = this.run.acquisition;
    flowCell.advance(Math.round((to - startedAt) * flowCell.sampleRate));
  }
}

import { EventEmitter } from 'node:events';
import { FAULT_SECONDS, type FaultKind } from './faults.js';
import { Instrument, type VirtualRun } from './instrument.js';
import { LedgerFile, type LedgerRow } from '../formats/ledger.js';
import { LOOPBACK } from './listener.js';
import type { Molecule } from './molecule-source.js';
import { pace } from './pacer.js';
import type { OperatorMessage } from './position-services.js';
import { Servers } from './servers.js';
import { resolveSettings, type SequencerOptions, type Settings } from './settings.js';
import { makeFolder, openStateFolder, type StateFolder, withCertificateQuirks } from './state-folder.js';

/** Chunks go out, and actions take effect, at steps this far apart. */
const LONGEST_STEP_SECONDS = 0.05;

interface Events {
  /** A read has ended: its row of the ledger. */
  read: [row: LedgerRow, molecule: Molecule];
  /** A client has sent a message for the operator. */
  message: [message: OperatorMessage];
  run: [run: Pick<VirtualRun, 'id' | 'number' | 'stage' | 'outputPath'>];
  fault: [kind: FaultKind, active: boolean];
  /** The computer could not keep up, and the clock has given up so many real seconds. */
  behind: [lostSeconds: number];
}

/** A flow cell behind MinKNOW's protocol, on loopback. */
export class VirtualSequencer extends EventEmitter<Events> {
  /** Settles after the last run or `stop`, when the ledger is complete and the ports are free. */
  readonly finished: Promise<void>;
  private readonly instrument: Instrument;
  private readonly servers: Servers;
  private ledger?: LedgerFile;
  private stopClock?: () => void;
  private requestStop!: () => void;
  private failure?: { error: unknown };

  private constructor(
    readonly settings: Settings,
    private readonly state: StateFolder,
  ) {
    super();
    this.instrument = new Instrument(settings);
    this.servers = new Servers(this.instrument, state, (message) => this.emit('message', message));
    this.finished = new Promise<void>((resolve) => (this.requestStop = resolve)).then(() => this.shutDown());
    this.instrument.on('done', this.requestStop);
    this.instrument.on('read', (row, molecule) => {
      this.ledger?.add(row);
      this.emit('read', row, molecule);
    });
    this.instrument.on('run', ({ id, number, stage, outputPath }) => {
      if (stage === 'calibrating') makeFolder(outputPath);
      // A client that hears of the run's end may read the ledger at once.
      this.ledger?.flush();
      this.servers.runChanged();
      this.emit('run', { id, number, stage, outputPath });
    });
    this.instrument.on('fault', (kind, active) => {
      this.servers.faultChanged(kind, active).then(
        () => this.emit('fault', kind, active),
        (error) => this.fail(error),
      );
    });
  }

  /** Resolves once it listens. Unless it is to start idle, its first run is then sequencing. */
  static async start(options: SequencerOptions): Promise<VirtualSequencer> {
    const settings = resolveSettings(options);
    const state = await withCertificateQuirks(await openStateFolder(settings.stateDir), settings.quirks);
    const sequencer = new VirtualSequencer(settings, state);
    try {
      await sequencer.begin();
    } catch (error) {
      sequencer.fail(error);
      await sequencer.finished;
    }
    return sequencer;
  }

  /** All that a client needs to connect. */
  get connection(): {
    host: string;
    port: number;
    device: string;
    caFile: string;
    clientCertificate?: StateFolder['clientCertificate'];
  } {
    const { device, requireClientCertificate } = this.settings;
    const clientCertificate = requireClientCertificate ? this.state.clientCertificate : undefined;
    return { host: LOOPBACK, port: this.servers.port, device, caFile: this.state.caFile, clientCertificate };
  }

  /** Seconds since the start, on the sequencer's clock. */
  get now(): number {
    return this.instrument.now;
  }

  /** Resolves when the sequencer's clock has moved on by so much, or the sequencer has stopped. */
  async elapse(seconds: number): Promise<void> {
    await Promise.race([new Promise<void>((resolve) => this.instrument.after(seconds, resolve)), this.finished]);
  }

  /** Starts a fault now, and resolves when it is over. */
  async inject(kind: FaultKind, seconds = FAULT_SECONDS[kind]): Promise<void> {
    this.instrument.inject(kind, seconds);
    await this.elapse(seconds);
    await this.servers.settled();
  }

  /** Does nothing while a run is under way or finishing. */
  startRun(): void {
    this.instrument.startRun();
  }

  /** As when the operator stops the run. */
  stopRun(): void {
    this.instrument.endRun({ byUser: true });
  }

  /** Ends the run and shuts down. */
  stop(): Promise<void> {
    this.requestStop();
    return this.finished;
  }

  private async begin(): Promise<void> {
    const { ledger, chunkSeconds, speed } = this.settings;
    await this.servers.listen();
    // Only now, so that a start on a busy port leaves the running sequencer's ledger alone.
    if (ledger !== undefined) this.ledger = new LedgerFile(ledger);
    this.step(0);
    this.stopClock = pace(Math.min(LONGEST_STEP_SECONDS, chunkSeconds / 4), speed, (seconds, lostSeconds) => {
      try {
        if (lostSeconds > 0) this.emit('behind', lostSeconds);
        this.step(seconds);
      } catch (error) {
        this.fail(error);
      }
    });
  }

  private step(seconds: number): void {
    this.instrument.advance(seconds);
    this.servers.step();
    this.ledger?.flush();
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    this.requestStop();
  }

  private async shutDown(): Promise<void> {
    this.stopClock?.();
    try {
      this.stopRun();
    } finally {
      await this.servers.close();
      this.ledger?.close();
    }
    if (this.failure) throw this.failure.error;
  }
}

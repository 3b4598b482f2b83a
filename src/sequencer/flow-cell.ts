import { Random } from '../simulate/random.js';
import type { Molecule, MoleculeSource } from './molecule-source.js';

/** The shortest time between one strand leaving a pore and the next entering it. */
const MIN_GAP_SECONDS = 0.05;
/** A complement is held at the pore's mouth, so it enters almost at once. */
const FOLLOWER_GAP_SECONDS = 0.01;

/** Why the sequencer itself cut a read short. */
export type Interruption = 'run_end' | 'mux_scan' | 'pause';
export type ReadEnd = 'finished' | 'unblocked' | Interruption;

export interface Read {
  readonly id: string;
  /** Counts the reads of its channel, from 1. */
  readonly number: number;
  readonly channel: number;
  readonly molecule: Molecule;
  readonly startSample: number;
  /** The read whose follower this is. */
  readonly templateId?: string;
  readonly previousEnd?: ReadEnd;
}

export interface FlowCellOptions {
  source: MoleculeSource;
  /** The channels that have a pore. */
  channels: number[];
  /** The mean wait of an open pore for a molecule. */
  captureSeconds: number;
  seed: number;
  /** It is mixed into the seed, so that each run has different reads. */
  runNumber: number;
  onReadEnd: (read: Read, endSample: number, end: ReadEnd) => void;
}

interface Pore {
  readonly channel: number;
  readonly random: Random;
  read?: Read;
  /** When the read ends, or else when the next one begins. */
  nextEvent: number;
  reads: number;
  previousEnd?: ReadEnd;
  follower?: { molecule: Molecule; templateId: string };
}

/** Pores that capture, hold and release molecules. Time is a sample count, and moves only in `advance`. */
export class FlowCell {
  readonly sampleRate: number;
  private readonly pores = new Map<number, Pore>();
  private clock = 0;

  constructor(private readonly options: FlowCellOptions) {
    this.sampleRate = options.source.run.sampleRate;
    for (const channel of options.channels) {
      // A generator for each pore makes its reads independent of the other pores, and of the clock's steps.
      const random = new Random(options.seed, options.runNumber * 4096 + channel);
      this.pores.set(channel, { channel, random, nextEvent: Infinity, reads: 0 });
    }
    this.resume();
  }

  get now(): number {
    return this.clock;
  }

  get channels(): readonly number[] {
    return this.options.channels;
  }

  readOn(channel: number): Read | undefined {
    return this.pores.get(channel)?.read;
  }

  advance(toSample: number): void {
    for (const pore of this.pores.values()) {
      while (pore.nextEvent <= toSample) {
        if (pore.read) this.passThrough(pore, pore.read);
        else this.capture(pore);
      }
    }
    this.clock = toSample;
  }

  /** Ejects the channel's read now. The pore captures nothing while the voltage is reversed. */
  unblock(channel: number, reversedSeconds: number): void {
    const pore = this.pores.get(channel);
    if (!pore?.read) return;
    this.release(pore, this.clock, 'unblocked');
    pore.nextEvent = this.clock + this.samples(reversedSeconds) + this.gap(pore);
  }

  /** Cuts every read short. Nothing is captured until `resume`. */
  interrupt(cause: Interruption): void {
    for (const pore of this.pores.values()) {
      this.release(pore, this.clock, cause);
      pore.nextEvent = Infinity;
      pore.follower = undefined;
    }
  }

  resume(): void {
    for (const pore of this.pores.values()) {
      if (pore.nextEvent === Infinity) pore.nextEvent = this.clock + this.gap(pore);
    }
  }

  private capture(pore: Pore): void {
    const { channel, random, follower, previousEnd, nextEvent: startSample } = pore;
    const molecule = follower?.molecule ?? this.options.source.draw(random);
    const templateId = follower?.templateId;
    pore.read = { id: random.uuid(), number: ++pore.reads, channel, molecule, startSample, templateId, previousEnd };
    pore.follower = undefined;
    pore.nextEvent += molecule.length;
  }

  private passThrough(pore: Pore, { id, molecule: { follower } }: Read): void {
    this.release(pore, pore.nextEvent, 'finished');
    if (follower) pore.follower = { molecule: follower, templateId: id };
    pore.nextEvent += follower ? this.samples(FOLLOWER_GAP_SECONDS) : this.gap(pore);
  }

  private release(pore: Pore, endSample: number, end: ReadEnd): void {
    const { read } = pore;
    if (!read) return;
    pore.read = undefined;
    pore.previousEnd = end;
    this.options.onReadEnd(read, endSample, end);
  }

  private gap({ random }: Pore): number {
    return this.samples(MIN_GAP_SECONDS + random.exponential(this.options.captureSeconds));
  }

  private samples(seconds: number): number {
    return Math.ceil(seconds * this.sampleRate);
  }
}

import { basesOf, boundariesOf, type Molecule } from '../molecule.js';
import type { Random } from '../random.js';
import type { ErrorModel } from './error-model.js';
import { ERROR_CHANCES, PALETTE_SIZE, Palettes } from './qualities.js';

/** Bases that were inserted before, or deleted from, a position of the molecule. */
export interface Gap {
  at: number;
  size: number;
  isInsertion: boolean;
}

export interface SimulatedRead {
  /** These two are overwritten by the next read. */
  sequence: Buffer;
  quality: Buffer;
  /** Where each of the molecule's segments begins in the read, and where the last ends. */
  boundaries: number[];
  gaps: Gap[];
  /** Mismatched, inserted and deleted bases, and all columns of the true alignment. */
  errors: number;
  columns: number;
}

const BASES = Buffer.from('ACGT');
/** The chance that an insertion or deletion goes on for another base. */
const EXTENSION = 0.25;
const MAX_GAP = 12;
const MIN_HOMOPOLYMER = 4;
/** An aligner would see an insertion and a deletion this close as mismatches, so near gaps are made of one kind. */
const GAP_REACH = 8;
const MAX_WAITING = 3;
/** Each base takes one 32-bit draw: 8 bits pick a quality, 1 may keep the last quality, and the rest decide on an error. */
const ERROR_BITS = 23;

/** Copies molecules with errors. Each base gets a quality first, and then an error with the chance that the quality implies. */
export class ReadMaker {
  private readonly palettes: Palettes;
  private readonly thresholds = new Int32Array(PALETTE_SIZE);
  /** Of errors as events, the shares that are gaps, and of gaps the share that are insertions. */
  private readonly gapShare: number;
  private readonly insertionShare: number;
  /** The mean number of columns in an event. */
  private readonly eventSize: number;
  private sequence = Buffer.alloc(0);
  private quality = Buffer.alloc(0);

  // The state of the read that is being made.
  private source = '';
  private at = 0;
  private length = 0;
  private errors = 0;
  private deleted = 0;
  private gaps: Gap[] = [];
  private lastGap = { column: -Infinity, isInsertion: false };
  /** The qualities of gaps that wait for a homopolymer. */
  private waiting: number[] = [];

  constructor(private readonly model: ErrorModel) {
    const { mismatch, insertion, deletion } = model.mix;
    const gaps = (insertion + deletion) * (1 - EXTENSION);
    this.palettes = new Palettes(model.qualitySpread);
    this.gapShare = gaps / (gaps + mismatch) || 0;
    this.insertionShare = insertion / (insertion + deletion) || 0;
    this.eventSize = 1 + (this.gapShare * EXTENSION) / (1 - EXTENSION);
  }

  make(molecule: Molecule, random: Random): SimulatedRead {
    this.source = basesOf(molecule);
    this.at = this.length = this.errors = this.deleted = 0;
    this.lastGap = { column: -Infinity, isInsertion: false };
    this.waiting = [];
    this.gaps = [];
    const claimed = this.model.drawError(this.source.length, random);
    const { letters, error } = this.palettes.for(claimed);
    const wanted = Math.min(0.5, claimed * this.model.calibration);
    const events = wanted / (this.eventSize - wanted * (this.eventSize - 1));
    this.setThresholds(letters, events, error);

    const boundaries = boundariesOf(molecule).map((end) => {
      this.copy(end, letters, random);
      return this.length;
    });
    // Deletions may have taken every base of a tiny molecule.
    if (this.length === 0 && this.source !== '') return this.make(molecule, random);
    const { length, gaps, errors, deleted } = this;
    const [sequence, quality] = [this.sequence.subarray(0, length), this.quality.subarray(0, length)];
    return { sequence, quality, boundaries, gaps, errors, columns: length + deleted };
  }

  /** Sets each quality's chance of an error. Chances are capped, and the excess is spread over the better qualities. */
  private setThresholds(letters: Uint8Array, events: number, claimed: number): void {
    let [left, claims] = [events * PALETTE_SIZE, claimed * PALETTE_SIZE];
    for (let at = 0; at < PALETTE_SIZE; at++) {
      const claim = ERROR_CHANCES[letters[at]];
      const chance = Math.min(0.75, (left * claim) / claims);
      this.thresholds[at] = Math.round(chance * 2 ** ERROR_BITS);
      left -= chance;
      claims -= claim;
    }
  }

  private copy(end: number, letters: Uint8Array, random: Random): void {
    const { source, thresholds, waiting } = this;
    let slot = random.integer(PALETTE_SIZE);
    while (this.at < end) {
      this.reserve(end - this.at + MAX_GAP);
      const { sequence, quality } = this;
      const wantsHomopolymer = waiting.length > 0;
      let { at, length } = this;
      let isError = false;
      for (; at < end; at++, length++) {
        const base = source.charCodeAt(at);
        if (wantsHomopolymer && startsHomopolymer(source, at, base)) break;
        const draw = random.uint32();
        // Half of the bases keep the quality before them, so errors come in clusters.
        slot ^= (slot ^ draw) & 0xff & -((draw >> 8) & 1);
        isError = draw >>> (32 - ERROR_BITS) < thresholds[slot];
        if (isError) break;
        sequence[length] = base;
        quality[length] = letters[slot];
      }
      this.at = at;
      this.length = length;
      if (isError) this.addError(letters[slot], end, random);
      else if (at < end) this.addGap(waiting.pop()!, end, random, true);
    }
  }

  private addError(quality: number, end: number, random: Random): void {
    if (!random.chance(this.gapShare)) {
      this.addWrongBase(otherBase(this.source.charCodeAt(this.at++), random), quality);
    } else if (this.waiting.length < MAX_WAITING && end - this.at > 100 && random.chance(this.model.homopolymer)) {
      this.waiting.push(quality);
    } else {
      this.addGap(quality, end, random, false);
    }
  }

  private addGap(quality: number, end: number, random: Random, isInHomopolymer: boolean): void {
    const { lastGap } = this;
    if (this.length + this.deleted - lastGap.column > GAP_REACH)
      lastGap.isInsertion = random.chance(this.insertionShare);
    let size = 1;
    while (size < MAX_GAP && random.chance(EXTENSION)) size++;
    if (!lastGap.isInsertion) size = Math.min(size, end - this.at);
    this.gaps.push({ at: this.at, size, isInsertion: lastGap.isInsertion });
    if (lastGap.isInsertion) {
      for (; size > 0; size--)
        this.addWrongBase(isInHomopolymer ? this.source.charCodeAt(this.at) : random.pick(BASES), quality);
    } else {
      this.at += size;
      this.errors += size;
      this.deleted += size;
    }
    lastGap.column = this.length + this.deleted;
  }

  private addWrongBase(base: number, quality: number): void {
    this.sequence[this.length] = base;
    this.quality[this.length++] = quality;
    this.errors++;
  }

  private reserve(more: number): void {
    if (this.length + more <= this.sequence.length) return;
    const size = 2 * (this.length + more);
    [this.sequence, this.quality] = [this.sequence, this.quality].map((bytes) => Buffer.concat([bytes], size));
  }
}

export function otherBase(base: number, random: Random): number {
  return BASES[(BASES.indexOf(base) + 1 + random.integer(3)) % 4];
}

function startsHomopolymer(source: string, at: number, base: number): boolean {
  if (at + MIN_HOMOPOLYMER > source.length) return false;
  for (let next = 1; next < MIN_HOMOPOLYMER; next++) if (source.charCodeAt(at + next) !== base) return false;
  return true;
}

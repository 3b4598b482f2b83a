import type { RunDescription } from '../formats/signal-read.js';
import type { Random } from '../simulate/random.js';

export interface Molecule {
  /** What the ledger calls it: a recorded read's id, or a simulated molecule's name. */
  readonly sourceId: string;
  /** How many samples it lasts if it is not ejected. At least 1. */
  readonly length: number;
  /**
   * The current in pA from sample `start` up to `end`. Most molecules are asked for their first seconds only, or for
   * nothing. A range may begin anywhere and be asked for again, and must then give the same values.
   */
  current(start: number, end: number): Float32Array;
  /** Enters the same pore next, as a duplex complement does, but only if this molecule passes through whole. */
  readonly follower?: Molecule;
  /** The class of its first chunk, such as `adapter` or `pore`. Otherwise `strand`. */
  readonly firstClass?: string;
  /** From this sample on the pore is blocked, and its chunks have the class `unknown_positive`. */
  readonly blockedFrom?: number;
}

/** The library on the flow cell. It never runs out. */
export interface MoleculeSource {
  readonly run: RunDescription;
  /** @param random The capturing channel's own generator. Using no other ensures that a seed always gives the same molecules. */
  draw(random: Random): Molecule;
}

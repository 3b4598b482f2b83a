import { type Lengths, lengthSampler } from '../genomes.js';
import { flanked, flipped, lengthOf, type Molecule, sliced } from '../molecule.js';
import { makeShortRead } from '../reads/short-read-maker.js';
import type { Step } from '../steps/step.js';
import { formatRead, type ReadFormat } from './read-text.js';
import type { Platform } from './run.js';
import { mateName } from './truth-writer.js';

export const DEFAULT_INSERTS: Lengths = { mean: 350, deviation: 50 };
export const DEFAULT_READ_LENGTH = 150;
/** What each mate runs into after a short insert: a TruSeq adapter, and then no light, which is called as G. */
const ADAPTERS = ['AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC', 'AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT'];
/** A longer molecule makes a poor cluster, so a library shears it. */
const MAX_UNSHEARED = 1000;
/** Shorter pieces are lost in the clean-up after shearing. */
const MIN_SHEARED = 50;

export interface PairedReadSettings {
  format: ReadFormat;
  readLength: number;
  inserts: Lengths;
  isPerfect: boolean;
}

/** Genomes give inserts to begin with. Transcripts and long amplicons are cut into them here. */
function shear(inserts: Lengths): Step {
  const drawLength = lengthSampler(inserts);
  const longest = Math.max(MAX_UNSHEARED, inserts.mean + 6 * inserts.deviation);
  return function* (molecules, random) {
    for (const drawn of molecules) {
      const [molecule, length] = [{ ...drawn, isDuplex: false }, lengthOf(drawn)];
      if (length <= longest) {
        yield molecule;
        continue;
      }
      for (let start = -random.integer(inserts.mean), end; start < length; start = end) {
        end = start + Math.ceil(drawLength(random));
        const piece = sliced(molecule, start, end);
        if (lengthOf(piece) >= Math.min(MIN_SHEARED, inserts.mean)) yield piece;
      }
    }
  };
}

/** Reads each insert from both ends, as Illumina's sequencers do. */
export function pairedReads({ format, readLength, inserts, isPerfect }: PairedReadSettings): Platform {
  const tails = ADAPTERS.map((adapter) => adapter.padEnd(readLength, 'G'));
  const matesOf = (insert: Molecule): Molecule[] =>
    [insert, flipped(insert)].map((strand, mate) =>
      sliced(lengthOf(strand) < readLength ? flanked(strand, '', tails[mate]) : strand, 0, readLength),
    );
  return {
    settings: { platform: 'illumina', read_length: readLength, insert_size: inserts, perfect: isPerfect },
    inputs: [],
    prepare: shear(inserts),
    partsRead: matesOf,
    async write(run) {
      for (const insert of run.molecules) {
        const id = run.random.uuid();
        const mates = matesOf(insert).map((molecule, mate) => ({
          molecule,
          read: makeShortRead(molecule, { isSecond: mate === 1, isPerfect }, run.random),
        }));
        for (const [mate, made] of mates.entries())
          for (const file of run.filesFor(insert, mate)) await file.write(formatRead(format, mateName(id, mate), made));
        await run.record(id, mates);
      }
    },
  };
}

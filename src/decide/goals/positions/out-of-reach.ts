// Finds the windows that waiting would not fill. Every finding is made afresh, so one read can undo it.
import type { WindowCounts } from './depth-record.js';

export const IN_REACH = 0;
/** A deletion, a gap, an absent species, or sequence to which nothing maps. */
export const NO_READS = 1;
/** Reads head for it and end before they get there, as at the ends of a linear chromosome. */
export const READS_END = 2;

/** A stretch has no reads if it lacks this many. At a hundredth of the mean abundance it would have had three. */
const ABSENT_READS = 300;
/** A hole is judged by this many windows with starts on each side, and must lack twice as many. */
const FLANK_WINDOWS = 10;
const HOLE_WINDOWS = 20;
/** Below this share of the mean, reads are strays, as from another barcode. It takes a shortfall of a few to tell. */
const STRAYS = { share: 1 / 1000, shortfall: 5 };
/** Reads end before a window if they should have filled it this many times over. */
const PROMISED_FILLS = 4;

export interface StretchSurvey extends WindowCounts {
  /** Gets the finding for each window. */
  reach: Uint8Array;
  windowBases: number;
  /** Of the last window. */
  lastBases: number;
  meanReadBases: number;
  offeredDepth: number;
  enoughDepth: number;
}

function isAbsent({ starts, bases, windowBases, meanReadBases, offeredDepth }: StretchSurvey): boolean {
  const expectedReads = offeredDepth * (1 + (starts.length * windowBases) / meanReadBases);
  return expectedReads >= ABSENT_READS && starts.every((count, window) => count === 0 && bases[window] === 0);
}

/**
 * A hole is set against the thinner of its flanks, so that a thin region is not one. It counts windows with starts and
 * not reads, since the reads of an amplicon all begin at its ends.
 */
function markHoles({ starts, reach }: StretchSurvey): void {
  const marks = [-1];
  for (let window = 0; window < starts.length; window++) if (starts[window] > 0) marks.push(window);
  const last = marks.push(starts.length) - 1;
  for (let at = 0; at < last; at++) {
    const hole = marks[at + 1] - marks[at] - 1;
    if (hole < HOLE_WINDOWS) continue;
    const [before, after] = [Math.min(FLANK_WINDOWS, at), Math.min(FLANK_WINDOWS, last - at - 1)];
    if (Math.max(before, after) < FLANK_WINDOWS) continue;
    const density = Math.min(
      before > 0 ? before / (marks[at] - marks[at - before]) : 1,
      after > 0 ? after / (marks[at + 1 + after] - marks[at + 1]) : 1,
    );
    if (hole * density >= HOLE_WINDOWS) reach.fill(NO_READS, marks[at] + 1, marks[at + 1]);
  }
}

/** Marks the runs of windows with the greatest shortfall of reads, where they are too long for reads to span. */
function markStrays({ starts, reach, windowBases, meanReadBases, offeredDepth }: StretchSurvey): void {
  const allowed = (STRAYS.share * offeredDepth * windowBases) / meanReadBases;
  let [from, to, shortfall, greatest] = [0, 0, 0, 0];
  for (let window = 0; window <= starts.length; window++) {
    shortfall = window < starts.length ? shortfall + allowed - starts[window] : 0;
    if (shortfall > greatest) [to, greatest] = [window + 1, shortfall];
    // A run also ends where reads come thick and fast, as in a gene that a present species shares.
    if (shortfall > Math.max(0, greatest - 2 * STRAYS.shortfall)) continue;
    if (greatest >= STRAYS.shortfall && (to - from) * windowBases > 2 * meanReadBases) reach.fill(NO_READS, from, to);
    from = window + 1;
    shortfall = greatest = 0;
  }
}

function markReadEnds({ bases, promised, reach, windowBases, lastBases, enoughDepth }: StretchSurvey): void {
  let [allBases, allPromised] = [0, 0];
  for (let window = 0; window < bases.length; window++) {
    allBases += bases[window];
    allPromised += promised[window];
  }
  // One species may have shorter reads than the rest, and many reads may still be under way.
  const delivered = allBases / allPromised;
  if (!(delivered < Infinity)) return;
  for (let window = 0; window < bases.length; window++) {
    const enough = enoughDepth * (window < bases.length - 1 ? windowBases : lastBases);
    if (bases[window] < enough && promised[window] * delivered >= PROMISED_FILLS * enough) reach[window] = READS_END;
  }
}

export function surveyStretch(stretch: StretchSurvey): void {
  if (isAbsent(stretch)) return void stretch.reach.fill(NO_READS);
  stretch.reach.fill(IN_REACH);
  markReadEnds(stretch);
  markHoles(stretch);
  markStrays(stretch);
}

import type { Random } from '../random.js';

/** Bases that are looked at for each frame. The band follows the likeliest base. */
const BAND = 128;
/** Chance that a base passes without a frame of its own. */
const SKIP = 0.02;
/** A frame's distance from its level is capped here, since it may straddle a step or hold a spike. */
const MAX_DEVIATIONS = 3.5;
/** The log-likelihood bonus for each aligned frame. The usual one lets a path cross a few wrong bases. */
const BONUS = { forced: 2, usual: 0.2 };
/** Smaller chances are taken as 0, since arithmetic on denormal numbers is slow. */
const NEGLIGIBLE = 1e-250;

const STEPS_PER_DEVIATION = 64;
const GAUSSIAN = Float64Array.from({ length: MAX_DEVIATIONS * STEPS_PER_DEVIATION + 1 }, (_, step) =>
  Math.exp(-0.5 * ((step + 0.5) / STEPS_PER_DEVIATION) ** 2),
);

function likelihood(deviations: number): number {
  const step = (Math.abs(deviations) * STEPS_PER_DEVIATION) | 0;
  return GAUSSIAN[step < GAUSSIAN.length ? step : GAUSSIAN.length - 1];
}

export interface AlignOptions {
  /** The standard deviation of a frame around its level. */
  noise: number;
  framesPerBase: number;
  /** Aligns every frame, since a rough model explains signal no better than the background does. */
  isForced: boolean;
  random: Random;
}

export interface FrameAlignment {
  /** Each frame's base, or -1 before and after the sequence. */
  bases: Int32Array;
  /** The logarithm of how much likelier each frame is with this sequence than with an unknown one. */
  gains: Float32Array;
}

/**
 * Aligns standardised signal to the levels of its sequence, from the first base to wherever the fit ends. The path is
 * drawn from all paths by their chances: always taking the best would confirm a rough model in its errors.
 */
export function alignFrames(frames: Float32Array, levels: Float32Array, options: AlignOptions): FrameAlignment {
  const { noise, framesPerBase, isForced, random } = options;
  const moving = Math.min(0.8, 1 / framesPerBase);
  const stay = 1 - moving;
  const step = moving * (1 - SKIP);
  const skip = moving * SKIP;
  const precision = 1 / noise;
  const bonus = Math.exp(isForced ? BONUS.forced : BONUS.usual);

  const moves = new Uint8Array(frames.length * BAND);
  const lows = new Int32Array(frames.length);
  const gains = new Float32Array(frames.length);
  // The chance of being at each base, and of not having begun. Their sum is divided out frame by frame.
  const chances = new Float64Array(levels.length);
  let waiting = 1;
  let total = 1;
  let low = 0;
  let score = 0;
  let end = { score: 0, frame: -1, base: -1 };
  for (let frame = 0; frame < frames.length; frame++) {
    const value = frames[frame];
    const weight = bonus / total / background(value, frames[Math.max(0, frame - 1)], noise, moving);
    const high = Math.min(levels.length, low + BAND);
    const row = frame * BAND - low;
    // The path visits only one base per frame, so all of a frame's bases can share one random number.
    const draw = random.uniform();
    let lead = low;
    let twoBack = 0;
    let oneBack = low === 0 ? waiting : 0;
    total = waiting /= total;
    for (let base = low; base < high; base++) {
      const here = chances[base];
      const stayed = here * stay;
      const notSkipped = stayed + oneBack * step;
      const arrived = notSkipped + twoBack * skip;
      moves[row + base] = +(draw * arrived >= stayed) + +(draw * arrived >= notSkipped);
      const chance = arrived > NEGLIGIBLE ? arrived * weight * likelihood((value - levels[base]) * precision) : 0;
      chances[base] = chance;
      total += chance;
      if (chance > chances[lead]) lead = base;
      twoBack = oneBack;
      oneBack = here;
    }
    if (!(total > 0)) break;
    lows[frame] = low;
    score += gains[frame] = Math.log(total);
    if (score > end.score) end = { score, frame, base: lead };
    if (lead > low + BAND / 2 && chances[lead] > waiting && high < levels.length) low++;
  }

  const bases = new Int32Array(frames.length).fill(-1);
  for (let { frame, base } = end; frame >= 0 && base >= lows[frame]; frame--) {
    bases[frame] = base;
    base -= moves[frame * BAND + base - lows[frame]];
  }
  return { bases, gains };
}

/** The likelihood of a frame when the bases are unknown: it stays near the last frame, or takes any level. */
function background(value: number, last: number, noise: number, moving: number): number {
  const spread = Math.hypot(1, noise);
  const stayed = likelihood((value - last) / (Math.SQRT2 * noise)) / Math.SQRT2;
  return (1 - moving) * stayed + (moving * likelihood(value / spread) * noise) / spread;
}

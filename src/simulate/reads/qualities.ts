export const PHRED_OFFSET = 33;
const [MIN_PHRED, MAX_PHRED] = [1, 60];
export const PALETTE_SIZE = 256;
/** Palettes are made for mean qualities this far apart, which is about 1% of the error rate. */
const PHRED_STEP = 0.05;

/** The chance of an error, by a quality's letter. */
export const ERROR_CHANCES = Float64Array.from({ length: 256 }, (_, letter) =>
  Math.min(1, 10 ** ((PHRED_OFFSET - letter) / 10)),
);

export function meanError(quality: Uint8Array): number {
  let sum = 0;
  for (let at = 0; at < quality.length; at++) sum += ERROR_CHANCES[quality[at]];
  return sum / quality.length;
}

/** Quality letters to draw from evenly, and the error rate that they claim. */
export interface Palette {
  letters: Uint8Array;
  error: number;
}

/** Hands out palettes whose qualities claim a given error rate. */
export class Palettes {
  private readonly made = new Map<number, Palette>();

  /** @param spread The standard deviation of a read's qualities, as a share of their mean. */
  constructor(private readonly spread: number) {}

  for(error: number): Palette {
    const step = Math.round(Math.min(MAX_PHRED, -10 * Math.log10(error)) / PHRED_STEP);
    const palette = this.made.get(step) ?? this.make(10 ** ((-step * PHRED_STEP) / 10));
    this.made.set(step, palette);
    return palette;
  }

  /** Qualities follow a triangle, whose centre is found by bisection. */
  private make(error: number): Palette {
    const letters = new Uint8Array(PALETTE_SIZE);
    const floor = Math.max(MIN_PHRED, -10 * Math.log10(error) - 15);
    for (let low = 0, high = 4 * MAX_PHRED, round = 0; round < 24; round++) {
      const centre = (low + high) / 2;
      for (let at = 0; at < PALETTE_SIZE; at++) {
        const share = (at + 0.5) / PALETTE_SIZE;
        const deviations = Math.sqrt(6) * (share < 0.5 ? Math.sqrt(2 * share) - 1 : 1 - Math.sqrt(2 - 2 * share));
        // Dithering rounds some up and some down, so that any mean can be met, even without spread.
        const phred = Math.floor(Math.max(floor, centre * (1 + this.spread * deviations)) + ((at * 0.618) % 1));
        letters[at] = PHRED_OFFSET + Math.min(MAX_PHRED, phred);
      }
      if (meanError(letters) > error) low = centre;
      else high = centre;
    }
    return { letters, error: meanError(letters) };
  }
}

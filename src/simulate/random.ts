import { firstAbove } from './statistics.js';

const TWO_TO_32 = 2 ** 32;

/** Spreads each bit of a 32-bit value over all the others. */
function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}

/** A seeded generator (sfc32). It gives the same numbers on every platform, and is not for secrets. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;

  /** @param stream Tells apart independent generators that share a seed. */
  constructor(seed: number, stream = 0) {
    this.a = scramble(seed);
    this.b = scramble(Math.floor(seed / TWO_TO_32) + 0x9e3779b9);
    this.c = scramble(stream + 0x7f4a7c15);
    for (let round = 0; round < 15; round++) this.uint32();
  }

  uint32(): number {
    const result = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return result >>> 0;
  }

  /** From 0 up to, but not including, 1. */
  uniform(): number {
    return ((this.uint32() >>> 11) * TWO_TO_32 + this.uint32()) / 2 ** 53;
  }

  /** From 0 up to, but not including, `count`. */
  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  normal(mean = 0, deviation = 1): number {
    return mean + deviation * Math.sqrt(this.exponential(2)) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** A factor with a mean of 1, whose logarithm has the deviation `spread`. */
  logNormal(spread: number): number {
    return Math.exp(this.normal(-(spread ** 2) / 2, spread));
  }

  chance(probability: number): boolean {
    return this.uniform() < probability;
  }

  pick<Item>(items: ArrayLike<Item>): Item {
    return items[this.integer(items.length)];
  }

  /** By Marsaglia and Tsang's method. */
  gamma(shape: number, scale = 1): number {
    if (shape < 1) return this.gamma(shape + 1, scale) * (1 - this.uniform()) ** (1 / shape);
    const centre = shape - 1 / 3;
    for (;;) {
      const normal = this.normal();
      const cube = (1 + normal / Math.sqrt(9 * centre)) ** 3;
      const bound = normal ** 2 / 2 + centre * (1 - cube + Math.log(cube));
      if (cube > 0 && -this.exponential(1) < bound) return scale * centre * cube;
    }
  }

  /** Takes time in proportion to the mean. */
  poisson(mean: number): number {
    let count = 0;
    for (let time = this.exponential(1); time < mean; time += this.exponential(1)) count++;
    return count;
  }

  /** A generator of its own, so that what it is used for does not disturb this one's later draws. */
  fork(): Random {
    return new Random(this.integer(2 ** 53));
  }

  exponential(mean: number): number {
    return -mean * Math.log(1 - this.uniform());
  }

  /** In the form of a version 4 UUID, as read ids are. */
  uuid(): string {
    const word = (): string => this.uint32().toString(16).padStart(8, '0');
    const [first, second, third, fourth] = [word(), word(), word(), word()];
    const variant = '89ab'[parseInt(third[0], 16) & 3];
    return `${first}-${second.slice(0, 4)}-4${second.slice(5)}-${variant}${third.slice(1, 4)}-${third.slice(4)}${fourth}`;
  }
}

/** Numbers from 0 to 1 that cover the range more evenly than chance would, by an irrational step from a random start. */
export function evenShares(step: number): (random: Random) => number {
  const shares = new WeakMap<Random, number>();
  return (random) => {
    const share = ((shares.get(random) ?? random.uniform()) + step) % 1;
    shares.set(random, share);
    return share;
  };
}

/** Draws items in proportion to their weights, of which at least one must be above 0. */
export function weightedChoice<Item>(
  items: Item[],
  weigh: (item: Item, index: number) => number,
  drawShare = (random: Random): number => random.uniform(),
): (random: Random) => Item {
  let total = 0;
  const bounds = items.map((item, index) => (total += weigh(item, index)));
  if (!(total > 0)) throw new RangeError('There is nothing to choose from.');
  return (random) => items[firstAbove(bounds, drawShare(random) * total)];
}

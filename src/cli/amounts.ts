// Amounts as people write them: 15kb, 10 Gb, 5%.
import { InvalidArgumentError } from 'commander';

const UNITS = { '': 1, k: 1e3, m: 1e6, g: 1e9, t: 1e12 };

/** Bases, from a plain number or one with a unit. The bounds catch a unit that was left out. */
export function baseCount(least: number, most: number, example: string): (text: string) => number {
  return (text) => {
    const bare = text.trim().replace(/^\d{1,3}(,\d{3})+(?![\d,])/, (number) => number.replaceAll(',', ''));
    const [, number, prefix = ''] = /^(\d+(?:\.\d+)?(?:e\d+)?) ?([kmgt]?)(?:bp?|bases)?$/i.exec(bare) ?? [];
    const value = Math.round(Number(number) * UNITS[prefix.toLowerCase() as keyof typeof UNITS]);
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a number of bases, with its unit if you like, such as ${example}.`);
  };
}

/** A share below 1, written as such or as a percentage. */
export function share(text: string): number {
  const [, number, sign] = /^(\d*\.?\d+(?:e-\d+)?) ?(%?)$/i.exec(text.trim()) ?? [];
  const value = Number(number) / (sign ? 100 : 1);
  if (value < 1) return value;
  throw new InvalidArgumentError('Give a share below 100%, such as 5% or 0.05.');
}

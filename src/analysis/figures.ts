// Numbers as people read them.

const BASE_UNITS = ['b', 'kb', 'Mb', 'Gb', 'Tb'];

export function count(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

/** Such as `1 read` and `1,200 reads`. */
export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
}

/** To three significant figures. */
export function rounded(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

/** A length or a yield in the unit that suits it. */
export function inBaseUnits(value: number): [amount: number, unit: string] {
  const step = Math.min(BASE_UNITS.length - 1, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return [value / 1000 ** step, BASE_UNITS[step]];
}

export function bases(value: number): string {
  const [amount, unit] = inBaseUnits(Math.round(value));
  return `${rounded(amount)} ${unit}`;
}

/** 0 where there is no whole. */
export function shareOf(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}

export function percent(part: number, whole: number): string {
  const value = 100 * shareOf(part, whole);
  return `${value > 0 && value < 1 ? value.toLocaleString('en-US', { maximumSignificantDigits: 2 }) : value.toFixed(1)}%`;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export function addTo<Key>(totals: Map<Key, number>, key: Key, amount = 1): void {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}

/** The entry for `key`, made when it is first asked for. */
export function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key)!;
}

/** Puts chr2 before chr10. */
export const naturalOrder = new Intl.Collator('en', { numeric: true }).compare;

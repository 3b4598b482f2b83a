/** readfish needs the first five, and silently idles without any one of them. */
const NAMES = [
  'strand',
  'strand2',
  'short_strand',
  'adapter',
  'unknown_positive',
  'unknown_negative',
  'pore',
  'multiple',
  'unavailable',
  'zero',
];
const IDS = [83, 86, 87, 65, 70, 68, 80, 77, 85, 90];

/** An id that `get_read_classifications` never lists. */
export const UNLISTED_CLASS = 120;

/** The ids differ between 5.x and 6.x, so that a client with fixed ids is found out. */
export function classId(name: string, majorVersion: number): number {
  const index = NAMES.indexOf(name);
  if (index < 0) return UNLISTED_CLASS;
  return IDS[(index + (majorVersion < 6 ? 1 : 0)) % IDS.length];
}

/** @param unfamiliar Leaves out two usual names and adds a new one, as another chemistry might. */
export function classNamesById(majorVersion: number, unfamiliar: boolean): Record<number, string> {
  const names = unfamiliar ? NAMES.filter((name) => name !== 'strand2' && name !== 'short_strand') : NAMES;
  const listed = Object.fromEntries(names.map((name) => [classId(name, majorVersion), name]));
  return unfamiliar ? { ...listed, [UNLISTED_CLASS + 1]: 'future_strand' } : listed;
}

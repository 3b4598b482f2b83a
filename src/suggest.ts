/** Longer names are not typed by hand, and comparing them would take long. */
const LONGEST_COMPARED = 100;

/** Insertions, deletions, substitutions and swaps of neighbours that turn one text into the other. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (swapped) row[j] = Math.min(row[j], twoBack[j - 2] + 1);
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length];
}

const simplified = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

/** The known name that was most likely meant, if any is close. Case, spaces, `-` and `_` do not count. */
export function nearestName(given: string, known: Iterable<string>): string | undefined {
  const wanted = simplified(given);
  if (wanted === '' || wanted.length > LONGEST_COMPARED) return undefined;
  let nearest: string | undefined;
  let least = Math.max(1, Math.floor(wanted.length / 3)) + 1;
  let sameStart: string | undefined;
  for (const name of known) {
    const candidate = simplified(name);
    const shorter = Math.min(wanted.length, candidate.length);
    if (shorter >= 3 && wanted.slice(0, shorter) === candidate.slice(0, shorter)) sameStart ??= name;
    if (Math.abs(candidate.length - wanted.length) >= least) continue;
    const distance = editDistance(wanted, candidate);
    if (distance < least && distance < Math.max(wanted.length, candidate.length)) [nearest, least] = [name, distance];
  }
  return nearest ?? sameStart;
}

/** `Did you mean "x"?`, or the fallback where no name is close. */
export function didYouMean(given: string, known: Iterable<string>, fallback: string): string {
  const nearest = nearestName(given, known);
  return nearest === undefined ? fallback : `Did you mean "${nearest}"?`;
}

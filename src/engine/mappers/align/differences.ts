// The cs and MD tags. Both take the aligned bases alone, in upper case and along the reference.

export type CigarRun = [length: number, operation: 'M' | 'I' | 'D'];

export function parseCigar(cigar: string): CigarRun[] {
  return Array.from(cigar.matchAll(/(\d+)([MID])/g), ([, length, operation]) => [
    Number(length),
    operation as CigarRun[1],
  ]);
}

/** A difference, and the matches before it. The last has only matches. */
interface Edit {
  matches: number;
  read: string;
  reference: string;
}

function* edits(runs: CigarRun[], read: string, reference: string): Generator<Edit> {
  let [inRead, inReference, matches] = [0, 0, 0];
  for (const [length, operation] of runs) {
    const step = operation === 'M' ? 1 : length;
    for (let done = 0; done < length; done += step) {
      const called = operation === 'D' ? '' : read.slice(inRead, (inRead += step));
      const expected = operation === 'I' ? '' : reference.slice(inReference, (inReference += step));
      if (called === expected) matches++;
      else {
        yield { matches, read: called, reference: expected };
        matches = 0;
      }
    }
  }
  yield { matches, read: '', reference: '' };
}

/** The short form, as minimap2 writes it. */
export function csTag(runs: CigarRun[], read: string, reference: string): string {
  let tag = '';
  for (const edit of edits(runs, read, reference)) {
    if (edit.matches > 0) tag += `:${edit.matches}`;
    if (edit.read && edit.reference) tag += `*${edit.reference}${edit.read}`;
    else if (edit.read) tag += `+${edit.read}`;
    else if (edit.reference) tag += `-${edit.reference}`;
  }
  return tag.toLowerCase();
}

export function mdTag(runs: CigarRun[], read: string, reference: string): string {
  let [tag, matches] = ['', 0];
  for (const edit of edits(runs, read, reference)) {
    matches += edit.matches;
    if (edit.reference === '') continue;
    tag += `${matches}${edit.read ? '' : '^'}${edit.reference}`;
    matches = 0;
  }
  return tag + matches;
}

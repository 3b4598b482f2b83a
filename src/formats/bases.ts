/** 0 to 3 for the ASCII codes of A, C, G and T (or U), and 4 for anything else. */
export const BASE_CODES = new Uint8Array(256).fill(4);
for (const [index, letter] of [...'ACGTU'].entries()) BASE_CODES[letter.charCodeAt(0)] = Math.min(index, 3);

const COMPLEMENTS = Uint8Array.from({ length: 256 }, (_, letter) => letter);
for (const [letters, complements] of [
  ['ACGTURYKMBVDH', 'TGCAAYRMKVBHD'],
  ['acgturykmbvdh', 'tgcaayrmkvbhd'],
]) {
  for (let at = 0; at < letters.length; at++) COMPLEMENTS[letters.charCodeAt(at)] = complements.charCodeAt(at);
}

/** Keeps case, and complements IUPAC codes too. */
export function reverseComplement(sequence: string): string {
  const letters = Buffer.from(sequence, 'latin1').reverse();
  for (let at = 0; at < letters.length; at++) letters[at] = COMPLEMENTS[letters[at]];
  return letters.toString('latin1');
}

/** The bases that each letter other than A, C, G and T stands for. */
// prettier-ignore
export const IUPAC_BASES: Partial<Record<string, string>> = {
  U: 'T', R: 'AG', Y: 'CT', S: 'CG', W: 'AT', K: 'GT', M: 'AC', B: 'CGT', D: 'AGT', H: 'ACT', V: 'ACG', N: 'ACGT',
};
export const IUPAC_LETTERS = /^[ACGTURYSWKMBDHVN]*$/;

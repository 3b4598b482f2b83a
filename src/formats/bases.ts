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

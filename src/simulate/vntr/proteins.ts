import { BASE_CODES, reverseComplement } from '../../formats/bases.js';
import { formatJson } from '../../formats/json-file.js';
import { formatFasta } from '../../formats/sequence-file.js';
import type { Toxicity } from './config.js';

/** The standard genetic code, by codon in the order A, C, G, T. */
const AMINO_ACIDS = 'KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF';

export interface Orf {
  /** On the forward strand, 0-based and half-open, without the stop codon. */
  start: number;
  end: number;
  strand: '+' | '-';
  peptide: string;
}

function translate(bases: string, frame: number): string {
  let peptide = '';
  for (let at = frame; at + 3 <= bases.length; at += 3) {
    const codes = [0, 1, 2].map((offset) => BASE_CODES[bases.charCodeAt(at + offset)]);
    peptide += codes.includes(4) ? 'X' : AMINO_ACIDS[16 * codes[0] + 4 * codes[1] + codes[2]];
  }
  return peptide;
}

/** In all six frames, from the first ATG after a stop codon to the next stop, or to the sequence's end. */
export function findOrfs(bases: string, minLength: number): Orf[] {
  const orfs: Orf[] = [];
  for (const [strand, letters] of [
    ['+', bases],
    ['-', reverseComplement(bases)],
  ] as const) {
    for (const frame of [0, 1, 2]) {
      for (const { 0: peptide, index } of translate(letters, frame).matchAll(/M[^*]*/g)) {
        const [offset, length] = [frame + 3 * index, 3 * peptide.length];
        const start = strand === '+' ? offset : bases.length - offset - length;
        if (peptide.length >= minLength) orfs.push({ start, end: start + length, strand, peptide });
      }
    }
  }
  return orfs;
}

/** How much a peptide resembles the frameshifted MUC1 protein, by its repeats and its make-up. MucOneUp's names. */
function scoreToxicity(peptide: string, settings: Toxicity): Record<string, number> {
  const { consensus_motif: motif, expected_repeat_count: expected, weights } = settings;
  let [count, identities] = [0, 0];
  for (let start = 0; start + motif.length <= peptide.length; start++) {
    const identity = [...motif].filter((residue, at) => peptide[start + at] === residue).length / motif.length;
    if (identity < settings.identity_threshold) continue;
    count++;
    identities += identity;
  }
  const meanIdentity = identities / Math.max(1, count);
  const repeatScore = meanIdentity * Math.min(1, count / expected);

  const share = (text: string, residue: string): number => (text.split(residue).length - 1) / text.length;
  let [distance, total] = [0, 0];
  for (const residue of settings.key_residues) {
    distance += Math.abs(share(peptide, residue) - share(motif, residue));
    total += share(motif, residue);
  }
  const similarity = total > 0 ? 1 - distance / total : 0;
  const overall = weights.repeat * repeatScore + weights.composition * similarity;
  return {
    repeat_count: count,
    avg_repeat_identity: meanIdentity,
    repeat_score: repeatScore,
    composition_similarity: similarity,
    overall_score: overall,
    toxic_flag: +(overall > settings.toxic_cutoff),
  };
}

export interface OrfChoices {
  minLength: number;
  /** What a peptide must begin with. */
  prefix: string;
}

/** The files of peptides and of their scores, by their suffixes, with how many there are and how many are toxic. */
export function analyseOrfs(
  records: { name: string; sequence: string }[],
  { minLength, prefix }: OrfChoices,
  toxicity: Toxicity,
): { files: [suffix: string, text: string][]; count: number; toxic: number } {
  const orfs = records.flatMap(({ name, sequence }) =>
    findOrfs(sequence, minLength)
      .filter(({ peptide }) => peptide.startsWith(prefix))
      .map(({ start, end, strand, peptide }, at) => ({
        name: `${name}_ORF.${at + 1}`,
        comment: `${start}-${end}(${strand})`,
        sequence: peptide,
      })),
  );
  const scores = orfs.map(({ name, sequence }) => [name, scoreToxicity(sequence, toxicity)] as const);
  return {
    files: [
      ['pep.fa', orfs.map((orf) => formatFasta(orf, 80)).join('')],
      ['orf_stats.txt', formatJson(Object.fromEntries(scores))],
    ],
    count: orfs.length,
    toxic: scores.filter(([, score]) => score.toxic_flag).length,
  };
}

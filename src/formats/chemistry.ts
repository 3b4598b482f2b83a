import type { RunDescription } from './signal-read.js';

export const CHEMISTRIES = ['r10.4.1', 'r9.4.1'] as const;
export type Chemistry = (typeof CHEMISTRIES)[number];

/** Runs that porekeeper can recognise but has no built-in model for. */
export type OtherChemistry = 'rna' | 'r10.3';

const FLOW_CELLS: [RegExp, Chemistry | OtherChemistry][] = [
  [/^FLO-(MIN|PRO|FLG)004/, 'rna'],
  // 112 is R10.4, which early R10.4.1 runs were also recorded as.
  [/^FLO-(MIN|PRO|FLG)11[24]/, 'r10.4.1'],
  [/^FLO-(MIN|PRO|FLG)11[01]/, 'r10.3'],
  [/^FLO-(MIN106|MINSP6|FLG001|PRO00[12])/, 'r9.4.1'],
];

const KITS: [RegExp, Chemistry][] = [
  [/^SQK-[A-Z0-9]{3}114/, 'r10.4.1'],
  [/^SQK-[A-Z0-9]{3}(00[1-4]|02[24]|096|10[89]|11[01])/, 'r9.4.1'],
];

/** The chemistry that a run's flow cell or kit names, if either does. Only R10.4.1 has been run at 5 kHz. */
export function chemistryOf({
  flowCell = '',
  kit = '',
  sampleRate,
}: RunDescription): Chemistry | OtherChemistry | undefined {
  if (/^SQK-(RNA|DRB)/i.test(kit)) return 'rna';
  const named =
    FLOW_CELLS.find(([pattern]) => pattern.test(flowCell.toUpperCase())) ??
    KITS.find(([pattern]) => pattern.test(kit.toUpperCase()));
  return named?.[1] ?? (sampleRate === 5000 ? 'r10.4.1' : undefined);
}

// What porekeeper knows about each chemistry, and how it tells which one a run uses.
import type { RunDescription } from './signal-read.js';

export interface ChemistryRow {
  /** These match product codes in upper case. */
  flowCells: RegExp;
  kits: RegExp;
  /** The products that a simulated run names. */
  usualFlowCell: string;
  usualKit: string;
  /** In Hz, the usual one first. */
  sampleRates: readonly number[];
  /** The motor's nominal speed. */
  basesPerSecond: number;
  /** The speed at which simulated signal matches real reads, which run slower than the nominal speed. */
  simulatedBasesPerSecond: number;
  /** The built-in basecalling model, as a path in the package. */
  model: string;
  /** The number by which the core knows this chemistry's signal. The code for bases is 0. */
  signalCode: number;
}

export const CHEMISTRY_TABLE = {
  'r10.4.1': {
    // 112 is R10.4, which early R10.4.1 runs were also recorded as.
    flowCells: /^FLO-(MIN|PRO|FLG)11[24]/,
    kits: /^SQK-[A-Z0-9]{3}114/,
    usualFlowCell: 'FLO-MIN114',
    usualKit: 'SQK-LSK114',
    sampleRates: [5000, 4000],
    basesPerSecond: 400,
    simulatedBasesPerSecond: 385,
    model: 'models/r10.4.1.pkm',
    signalCode: 2,
  },
  'r9.4.1': {
    flowCells: /^FLO-(MIN106|MINSP6|FLG001|PRO00[12])/,
    kits: /^SQK-[A-Z0-9]{3}(00[1-4]|02[24]|096|10[89]|11[01])/,
    usualFlowCell: 'FLO-MIN106',
    usualKit: 'SQK-LSK109',
    sampleRates: [4000],
    basesPerSecond: 450,
    simulatedBasesPerSecond: 400,
    model: 'models/r9.4.1.pkm',
    signalCode: 1,
  },
} as const satisfies Record<string, ChemistryRow>;

export type Chemistry = keyof typeof CHEMISTRY_TABLE;
export const CHEMISTRIES = Object.keys(CHEMISTRY_TABLE) as readonly Chemistry[];
export const DEFAULT_CHEMISTRY: Chemistry = 'r10.4.1';

/** Runs that porekeeper can recognise but has no built-in model for. */
export type OtherChemistry = 'rna' | 'r10.3';

const RNA_KITS = /^SQK-(RNA|DRB)/;
const RNA_FLOW_CELLS = /^FLO-(MIN|PRO|FLG)004/;
const R10_3_FLOW_CELLS = /^FLO-(MIN|PRO|FLG)11[01]/;

const SLOW_KITS = { codes: /^SQK-APK114|-260$/, basesPerSecond: 260 };

/** The speed that a run's codes state, where it is not its chemistry's usual one. */
export function statedSpeedOf({ flowCell, kit }: RunDescription): number | undefined {
  return [flowCell, kit].some((code) => SLOW_KITS.codes.test(code?.toUpperCase() ?? ''))
    ? SLOW_KITS.basesPerSecond
    : undefined;
}

/** The run's flow cell or kit, if it is of no chemistry in the table. */
export function unknownCodeIn({ flowCell = '', kit = '' }: RunDescription): string | undefined {
  const [cellCode, kitCode] = [flowCell.toUpperCase(), kit.toUpperCase()];
  const isKnownCell = rowsWhere(({ flowCells }) => flowCells.test(cellCode)).length > 0;
  const isKnownKit = rowsWhere(({ kits }) => kits.test(kitCode)).length > 0;
  if (kitCode !== '' && !isKnownKit) return kitCode;
  // A known kit vouches for a flow cell that is labelled with no code at all.
  return cellCode === '' || isKnownCell || (isKnownKit && !cellCode.startsWith('FLO-')) ? undefined : cellCode;
}

/** The chemistry of this name, in any case, if the table has it. */
export function chemistryNamed(name: string | undefined): Chemistry | undefined {
  return CHEMISTRIES.find((chemistry) => chemistry === name?.toLowerCase());
}

/** The chemistry that is run at this sample rate, if only one is. */
export function chemistryAtRate(sampleRate: number): Chemistry | undefined {
  const candidates = rowsWhere(({ sampleRates }) => sampleRates.includes(sampleRate));
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** A run's chemistry, from its flow cell, or else its kit, or else its sample rate. */
export function chemistryOf(run: RunDescription): Chemistry | OtherChemistry | undefined {
  const flowCell = run.flowCell?.toUpperCase() ?? '';
  const kit = run.kit?.toUpperCase() ?? '';
  if (RNA_KITS.test(kit) || RNA_FLOW_CELLS.test(flowCell)) return 'rna';
  if (R10_3_FLOW_CELLS.test(flowCell)) return 'r10.3';
  return (
    rowsWhere(({ flowCells }) => flowCells.test(flowCell)).at(0) ??
    rowsWhere(({ kits }) => kits.test(kit)).at(0) ??
    chemistryAtRate(run.sampleRate)
  );
}

/** Bases per second. A chemistry that is unknown, or not in the table, is given the default one's speed. */
export function speedOf(chemistry?: string): number {
  return CHEMISTRY_TABLE[chemistryNamed(chemistry) ?? DEFAULT_CHEMISTRY].basesPerSecond;
}

/** How a typical run of a chemistry describes itself. */
export function usualRun(chemistry: Chemistry): Required<RunDescription> {
  const { sampleRates, usualFlowCell, usualKit } = CHEMISTRY_TABLE[chemistry];
  return { sampleRate: sampleRates[0], flowCell: usualFlowCell, kit: usualKit };
}

function rowsWhere(fits: (row: ChemistryRow) => boolean): Chemistry[] {
  return CHEMISTRIES.filter((chemistry) => fits(CHEMISTRY_TABLE[chemistry]));
}

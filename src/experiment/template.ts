// Writes a new experiment file, with comments that say what each key does.
import { stringify } from 'smol-toml';

export const EXPERIMENT_KINDS = ['panel', 'depletion', 'barcodes', 'amplicons'] as const;
export type ExperimentKind = (typeof EXPERIMENT_KINDS)[number];

/** About twice a usual N50. */
export const DEFAULT_PADDING = 20_000;
/** Enough to measure the enrichment, for a sixteenth of a MinION. */
export const DEFAULT_CONTROL = '1-32';

/** What the user has asked for. Paths are as they are to be written. */
export interface Wishes {
  kind: ExperimentKind;
  reference?: string;
  annotation?: string;
  genes?: string | string[];
  targets?: string | string[];
  amplicons?: string;
  padding?: number;
  /** A value of `control_channels`, or `none`. */
  control?: string;
  barcodeKit?: string;
  barcodes?: string[];
  depth?: number;
  bases?: number;
}

type Block = (string | false | undefined)[];

const MAX_LINE_LENGTH = 110;

/** Nothing where there is no value. */
function setting(key: string, value: string | string[] | number | undefined): string | undefined {
  if (value === undefined) return undefined;
  const written = (item: string | number): string => stringify({ v: item }).slice('v = '.length).trimEnd();
  if (!Array.isArray(value)) return `${key} = ${written(value)}`;
  const line = `${key} = [${value.map(written).join(', ')}]`;
  return line.length <= MAX_LINE_LENGTH
    ? line
    : `${key} = [\n${value.map((item) => `  ${written(item)},\n`).join('')}]`;
}

const explained = (comment: string, line: string | undefined): Block => (line ? [`# ${comment}`, line] : []);

function controlBlock({ control = DEFAULT_CONTROL }: Wishes): Block {
  return [
    '# These channels keep every read, so that the gain can be measured. Without this line, all channels select.',
    control === 'none' ? `# ${setting('control_channels', DEFAULT_CONTROL)}` : setting('control_channels', control),
  ];
}

/** One region, or with a kit a table for each barcode, all with the same rules. */
function conditionBlocks({ barcodeKit, barcodes = [], genes, targets }: Wishes, name: string, mode: string): Block[] {
  const table = (header: string, title: string): Block => [
    header,
    setting('name', title),
    setting('mode', mode),
    setting('genes', genes),
    setting('targets', targets),
  ];
  if (barcodeKit === undefined) return [table('[[regions]]', name)];
  return [
    barcodes.length > 0 ? ["# Each barcode may have its own rules, and its sample's name."] : [],
    ...barcodes.map((barcode) => table(`[barcodes.${barcode}]`, barcode)),
    ['# Any barcode that has no table of its own.', ...table('[barcodes.classified]', 'other_barcodes')],
    [
      '# Reads on which no barcode is found. Some will get one after the run.',
      ...table('[barcodes.unclassified]', 'no_barcode'),
    ],
  ];
}

function goalsBlock({ depth, bases, barcodes }: Wishes, subject: string, ...places: Block): Block {
  if (depth === undefined && bases === undefined) return [];
  return [
    `# Once ${subject} has this much, its further reads are ejected, which leaves the pores to the others.`,
    '[goals]',
    ...places,
    setting('barcodes', barcodes),
    setting('depth', depth),
    setting('bases', bases),
    '# You are told when every goal is met. This would also stop the run:',
    '# stop_run = true',
  ];
}

const KINDS: Record<ExperimentKind, { title: string; blocks(wishes: Wishes): Block[] }> = {
  panel: {
    title: 'Enrich a panel: keep the reads that reach a target, and eject the rest.',
    blocks: (wishes) => [
      explained(
        'Reads that begin this many bases before a target are kept too. "porekeeper plan" finds the best value.',
        setting('padding', wishes.padding ?? DEFAULT_PADDING),
      ),
      controlBlock(wishes),
      ...conditionBlocks(wishes, 'panel', 'enrich'),
      // A [goals] table that names no places takes the conditions' genes.
      wishes.barcodes || wishes.targets
        ? goalsBlock(wishes, 'a target', setting('genes', wishes.genes), setting('targets', wishes.targets))
        : goalsBlock(wishes, 'a gene'),
    ],
  },
  depletion: {
    title: 'Deplete a host: eject the reads that map to it, and keep all others, even those that map nowhere.',
    blocks: (wishes) => [
      [setting('padding', wishes.padding)],
      controlBlock(wishes),
      ...conditionBlocks(wishes, 'host', 'deplete'),
    ],
  },
  barcodes: {
    title: 'Balance a pool of barcoded samples.',
    blocks: (wishes) => [wishes.control ? controlBlock(wishes) : [], goalsBlock(wishes, 'a barcode')],
  },
  amplicons: {
    title: 'Balance a pool of amplicons, and eject reads that belong to none.',
    blocks: (wishes) => [
      [setting('padding', wishes.padding)],
      wishes.control ? controlBlock(wishes) : [],
      goalsBlock(wishes, 'an amplicon', setting('amplicons', wishes.amplicons)),
    ],
  },
};

export function experimentText(wishes: Wishes): string {
  const kind = KINDS[wishes.kind];
  const blocks: Block[] = [
    [`# ${kind.title}`, '# After any change, check this file with "porekeeper validate".'],
    explained('The genome that reads are placed on.', setting('reference', wishes.reference)),
    explained(
      "Where the genes' names are looked up. It must be for the same assembly.",
      setting('annotation', wishes.annotation),
    ),
    explained('The kit whose barcodes are looked for.', setting('barcode_kits', wishes.barcodeKit)),
    ...kind.blocks(wishes),
  ];
  const paragraphs = blocks.map((lines) => lines.filter(Boolean).join('\n'));
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

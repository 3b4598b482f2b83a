import { UserError } from '../errors.js';
import { barcodeNumbered } from './barcode-names.js';
import { AMPLICON_BARCODES, BARCODE_12A, RAPID_96_BARCODES, STANDARD_BARCODES } from './barcode-sequences.js';
import { reverseComplement } from './bases.js';
import { quoted } from './problems.js';
import { TWIST_INDEXES } from './twist-indexes.js';

/** A read begins: adapter, `front`, barcode, `rear`, and then the molecule. */
export interface Flanks {
  front: string;
  rear: string;
}

export interface BarcodeKit {
  name: string;
  /** Two where a molecule's ends have different primers, since a read may begin at either. */
  flanks: Flanks[];
  /** Whether the read ends with the reverse complement of a flanked barcode too. */
  bothEnds: boolean;
  /** From names such as `barcode01` to their bases. */
  barcodes: Map<string, string>;
  /** Those between the second flanks, where they are not the same. */
  secondIndexes?: Map<string, string>;
}

interface Family {
  flanks: Flanks[];
  bothEnds: boolean;
  variant?(number: number, standard: string): string | undefined;
}

function between(front: string, ...rears: string[]): Flanks[] {
  return rears.map((rear) => ({ front, rear }));
}

const TRANSPOSON = 'GTTTTCGCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA';
const PCR_PRIMERS = ['TTTCTGTTGGTGCTGATATTGC', 'ACTTGCCTGTCGCTCTATCTTC'];

const NATIVE: Family = {
  flanks: between('ATTGCTAAGGTTAA', 'CAGCACCT'),
  bothEnds: true,
  variant: (number, standard) => (number <= 12 ? reverseComplement(standard) : undefined),
};
const FIRST_RAPID: Family = { flanks: between('TATTGCT', TRANSPOSON), bothEnds: false };
const RAPID: Family = {
  flanks: between('GCTTGGGTGTTTAACC', TRANSPOSON),
  bothEnds: false,
  variant: (number) => RAPID_96_BARCODES[number],
};
const RAPID_PCR: Family = {
  flanks: between('CCGTGAC', 'CGTTTTTCGTGCGCCGCTTC'),
  bothEnds: true,
  variant: (number) => (number === 12 ? BARCODE_12A : undefined),
};
const PCR: Family = { flanks: between('CCGTGAC', ...PCR_PRIMERS), bothEnds: true };
const PCR_EXPANSION: Family = {
  flanks: between('GGTGCTG', `TTAACC${PCR_PRIMERS[0]}`, `TTAACCT${PCR_PRIMERS[1]}`),
  bothEnds: true,
};
const RIBOSOMAL: Family = {
  flanks: between('CCGTGAC', 'AGAGTTTGATCATGGCTCAG', 'CGGTTACCTTGTTACGACTT'),
  bothEnds: true,
};
const MICROBIAL_AMPLICON: Family = {
  flanks: between('GCTTGGGTGTTTAACC', 'CCATATCCGTGTCGCCCTT'),
  bothEnds: false,
  variant: (number) => AMPLICON_BARCODES[number - 1],
};

/** Illumina's P7 and P5 adapters. */
const TWIST_FLANKS = [...between('CATACGAGAT', 'GTGACTGGAG'), ...between('AGATCTACAC', 'ACACTCTTTC')];

/** Of a kit's letters and number, such as NBD114. */
const CODE_LENGTH = 6;

/** The first and last barcode, and the kits that have them. */
const KITS: [Family, number, number, string][] = [
  [NATIVE, 1, 12, 'EXP-NBD103 EXP-NBD104'],
  [NATIVE, 13, 24, 'EXP-NBD114'],
  [NATIVE, 1, 24, 'SQK-NBD114-24 EXP-NBD114-24 SQK-NBD112-24 SQK-NBD111-24'],
  [
    NATIVE,
    1,
    96,
    'SQK-NBD114-96 SQK-MLK114-96-XL SQK-HTB114-96 EXP-NBD196 SQK-NBD112-96 SQK-NBD111-96 SQK-MLK111-96-XL',
  ],
  [FIRST_RAPID, 1, 12, 'SQK-RBK001'],
  [FIRST_RAPID, 1, 4, 'VSK-VMK001'],
  [RAPID, 1, 10, 'VSK-VMK004'],
  [RAPID, 1, 12, 'SQK-RBK004 VSK-PTC001 VSK-VPS001'],
  [RAPID, 1, 24, 'SQK-RBK114-24 SQK-RBK112-24 SQK-RBK111-24'],
  [RAPID, 1, 96, 'SQK-RBK114-96 SQK-RBK112-96 SQK-RBK110-96 SQK-RBK111-96'],
  [RAPID_PCR, 1, 12, 'SQK-RPB004 SQK-RLB001'],
  [RAPID_PCR, 1, 24, 'SQK-RPB114-24'],
  [PCR, 1, 12, 'SQK-PBK004 SQK-LWB001 SQK-PCB109 SQK-PCB110'],
  [PCR, 1, 24, 'SQK-PCB114-24 SQK-PCB111-24'],
  [PCR_EXPANSION, 1, 12, 'EXP-PBC001'],
  [PCR_EXPANSION, 1, 96, 'EXP-PBC096'],
  [RIBOSOMAL, 1, 12, 'SQK-RAB201 SQK-RAB204'],
  [RIBOSOMAL, 1, 24, 'SQK-16S114-24 SQK-16S024'],
  [MICROBIAL_AMPLICON, 1, 24, 'SQK-MAB114-24'],
];

const NANOPORE_KIT_NAMES = KITS.flatMap(([, , , names]) => names.split(' '));
export const BARCODE_KIT_NAMES: readonly string[] = [...NANOPORE_KIT_NAMES, ...Object.keys(TWIST_INDEXES)];

function twistKit(name: string): BarcodeKit {
  const pairs = TWIST_INDEXES[name].trim().split(/\s+/);
  const [barcodes, secondIndexes] = [0, 1].map(
    (end) => new Map(pairs.map((pair, at) => [barcodeNumbered(at + 1), pair.split('+')[end]])),
  );
  return { name, flanks: TWIST_FLANKS, bothEnds: true, barcodes, secondIndexes };
}

/**
 * Case does not count, and the box's `SQK-NBD114.24` is the software's `SQK-NBD114-24`. MinKNOW adds `-260` for a run at
 * 260 bases per second.
 */
export function findBarcodeKit(given: string): BarcodeKit | undefined {
  const name = given.toUpperCase().replace(/[._]/g, '-').replace(/-260$/, '');
  if (Object.hasOwn(TWIST_INDEXES, name)) return twistKit(name);
  const kit = KITS.find(([, , , names]) => names.split(' ').includes(name));
  if (!kit) return undefined;
  const [family, first, last] = kit;
  const barcodes = new Map<string, string>();
  for (let number = first; number <= last; number++) {
    const standard = STANDARD_BARCODES[number - 1];
    barcodes.set(barcodeNumbered(number), family.variant?.(number, standard) ?? standard);
  }
  return { name, flanks: family.flanks, bothEnds: family.bothEnds, barcodes };
}

let barcodesBySequence: Map<string, string> | undefined;

/** A sequence has the same number in every nanopore kit that has it. */
export function barcodeWithSequence(sequence: string | undefined): string | undefined {
  if (sequence === undefined) return undefined;
  barcodesBySequence ??= new Map(
    NANOPORE_KIT_NAMES.flatMap((kit) =>
      Array.from(barcodeKit(kit).barcodes, ([name, bases]) => [bases, name] as const),
    ),
  );
  return barcodesBySequence.get(sequence);
}

/**
 * Completes a sentence such as "FILE, line 3: …". Kits whose names differ in one letter can have other barcodes, so a
 * kit is offered only where its letters, in any order, and its number were given.
 */
export function unknownKitComplaint(name: string): string {
  if (/(DRB|RNA)\d/i.test(name)) {
    return `there is no support for the kit ${quoted(name)}: it is for direct RNA, which porekeeper does not basecall. Use MinKNOW's own adaptive sampling, or readfish.`;
  }
  const bare = (kit: string): string =>
    kit
      .toUpperCase()
      .replace(/[^A-Z\d]/g, '')
      .replace(/^(SQK|EXP|VSK)/, '')
      .replace(/^[A-Z]{3}/, (letters) => [...letters].sort().join(''));
  const same = BARCODE_KIT_NAMES.filter((kit) => bare(kit) === bare(name));
  const alike = NANOPORE_KIT_NAMES.filter(
    (kit) => bare(kit).slice(0, CODE_LENGTH) === bare(name).slice(0, CODE_LENGTH),
  );
  // EXP-NBD114 holds barcodes 13 to 24, and is no size of SQK-NBD114.
  const ofSeries = alike.filter((kit) => kit.startsWith(name.slice(0, 3).toUpperCase()));
  const sizes = ofSeries.length > 0 ? ofSeries : alike;
  const fix =
    same.length > 0 && bare(name).length > CODE_LENGTH
      ? `Did you mean "${same[0]}"?`
      : `Give the name on the kit's box${sizes.length > 0 ? `, such as ${sizes.map(quoted).join(' or ')}` : '; docs/barcodes.md lists those that are known'}.`;
  return `there is no barcode kit ${quoted(name)}. ${fix}`;
}

export function barcodeKit(name: string): BarcodeKit {
  const kit = findBarcodeKit(name);
  if (!kit) throw new UserError(unknownKitComplaint(name).replace('there', 'There'));
  return kit;
}

/** Each way in which a read may begin. */
export function arrangementsOf({
  flanks,
  barcodes,
  secondIndexes = barcodes,
}: BarcodeKit): (Flanks & Pick<BarcodeKit, 'barcodes'>)[] {
  return flanks.map((each, at) => ({ ...each, barcodes: at === 0 ? barcodes : secondIndexes }));
}

/** A molecule as the kit leaves it, without the sequencing adapter. */
export function attachBarcode(kit: BarcodeKit, barcode: string, molecule: string): string {
  if (!kit.barcodes.has(barcode)) {
    const names = [...kit.barcodes.keys()];
    throw new UserError(`${kit.name} has no ${quoted(barcode)}. Choose from ${names[0]} to ${names.at(-1)}.`);
  }
  const [start, end = start] = arrangementsOf(kit).map(
    ({ front, barcodes, rear }) => front + barcodes.get(barcode)! + rear,
  );
  return start + molecule + (kit.bothEnds ? reverseComplement(end) : '');
}

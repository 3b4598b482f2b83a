// The SNaPshot assay: PCR, a digest that removes the normal repeats' products, and a one-base extension of what is left.
import { z } from 'zod';
import { UserError } from '../../errors.js';
import { IUPAC_BASES, IUPAC_LETTERS, reverseComplement } from '../../formats/bases.js';
import { readJsonFile } from '../../formats/json-file.js';
import { quoted } from '../../formats/problems.js';
import { didYouMean } from '../../suggest.js';

/** MucOneUp calls the mutation by the primer of this name. */
const CALLING_PRIMER = 'primer_7c';

const PATTERN = z.string().toUpperCase().min(1).regex(IUPAC_LETTERS, 'expected bases or IUPAC letters');
const ASSAY = z.object({
  pcr: z.object({
    forward_primer: PATTERN,
    reverse_primer: PATTERN,
    /** False where the reverse primer is written as its site on the forward strand. */
    reverse_needs_rc: z.boolean().default(true),
    size_range: z.object({ min: z.int().min(0), max: z.int().min(1) }),
  }),
  digest: z.object({ recognition_site: PATTERN }),
  snapshot: z.object({
    primers: z.record(z.string(), PATTERN).refine((primers) => Object.keys(primers).length > 0, 'expected a primer'),
    fluorophore_map: z.record(z.string(), z.object({ color: z.string(), dye: z.string().optional() })),
  }),
  validation: z.object({ expected_mutant_fluorescence: z.string() }),
});
const CONFIG = z.object({ snapshot_validation: z.record(z.string(), ASSAY) });

export type Assay = z.infer<typeof ASSAY>;

export async function readAssay(path: string, mutation: string): Promise<Assay> {
  const { snapshot_validation: assays } = await readJsonFile(path, CONFIG, 'a MucOneUp configuration with an assay');
  if (!Object.hasOwn(assays, mutation)) {
    const fix = didYouMean(mutation, Object.keys(assays), 'Add it to "snapshot_validation".');
    throw new UserError(`${path} has no assay for ${quoted(mutation)}. ${fix}`);
  }
  const { snapshot, validation } = assays[mutation];
  const wanted = validation.expected_mutant_fluorescence;
  if (!Object.values(snapshot.fluorophore_map).some(({ color }) => isSameColour(color, wanted)))
    throw new UserError(`${path}: no base of the assay is ${quoted(wanted)}, so it could detect nothing. Mend it.`);
  return assays[mutation];
}

const isSameColour = (one: string | undefined, other: string): boolean => one?.toLowerCase() === other.toLowerCase();
const bothStrands = (bases: string): string[] => [bases, reverseComplement(bases)];

/** Where a pattern begins, overlapping places included. */
function sitesOf(pattern: string, bases: string): number[] {
  const letters = [...pattern].map((letter) => `[${IUPAC_BASES[letter] ?? letter}]`).join('');
  return Array.from(bases.matchAll(new RegExp(`(?=${letters})`, 'g')), ({ index }) => index);
}

function amplify({ pcr }: Assay, template: string): string[] {
  const reverseSite = pcr.reverse_needs_rc ? reverseComplement(pcr.reverse_primer) : pcr.reverse_primer;
  return bothStrands(template).flatMap((strand) =>
    sitesOf(pcr.forward_primer, strand).flatMap((start) => {
      const reach = strand.slice(start, start + pcr.size_range.max);
      return sitesOf(reverseSite, reach)
        .map((site) => reach.slice(0, site + reverseSite.length))
        .filter(({ length }) => length >= pcr.size_range.min);
    }),
  );
}

export interface Peak {
  primer: string;
  /** The base that was added to the primer. */
  base: string;
  size: number;
  color?: string;
  dye?: string;
  /** How many products gave it. */
  products: number;
}

function extend({ snapshot }: Assay, products: string[]): Peak[] {
  return Object.entries(snapshot.primers).flatMap(([primer, letters]) => {
    const added = products
      .flatMap(bothStrands)
      .flatMap((strand) => sitesOf(letters, strand).flatMap((site) => strand.at(site + letters.length) ?? []));
    return [...new Set(added)].sort().map((base) => ({
      primer,
      base,
      size: letters.length + 1,
      ...snapshot.fluorophore_map[base],
      products: added.filter((each) => each === base).length,
    }));
  });
}

export interface AssayResult {
  mutation_detected: boolean;
  pcr_products: number;
  digest_survivors: number;
  peaks: Peak[];
}

/** Primers bind only where they match exactly, and the digest is complete. */
export function runAssay(assay: Assay, template: string): AssayResult {
  const products = amplify(assay, template);
  const isCut = (strand: string): boolean => sitesOf(assay.digest.recognition_site, strand).length > 0;
  const survivors = products.filter((product) => !bothStrands(product).some(isCut));
  const peaks = extend(assay, survivors);
  const primers = Object.keys(assay.snapshot.primers);
  const calling = primers.includes(CALLING_PRIMER) ? CALLING_PRIMER : primers[0];
  const wanted = assay.validation.expected_mutant_fluorescence;
  return {
    mutation_detected: peaks.some(({ primer, color }) => primer === calling && isSameColour(color, wanted)),
    pcr_products: products.length,
    digest_survivors: survivors.length,
    peaks,
  };
}

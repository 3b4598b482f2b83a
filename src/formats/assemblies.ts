// What is known of chromosomes' names, and of the assemblies that are most often mixed up.

interface Assembly {
  /** Matches the assembly's names, as an annotation's header gives them. */
  aliases: RegExp;
  /** The number of chromosome 1's RefSeq accession. The others follow it. */
  firstAccession: number;
  /** Of each autosome in order, then X and Y. */
  accessionVersions: number[];
  lengths: number[];
}

const GRCH38_VERSIONS = [11, 12, 12, 12, 10, 12, 14, 11, 12, 11, 10, 12, 11, 9, 10, 10, 11, 10, 10, 11, 9, 11, 11, 10];
const GRCM39_VERSIONS = [7, 8, ...new Array<number>(17).fill(7), 8, 8];

const ASSEMBLIES: Record<string, Assembly> = {
  GRCh38: {
    aliases: /\b(GRCh38|hg38)/i,
    firstAccession: 1,
    accessionVersions: GRCH38_VERSIONS,
    lengths: [
      248956422, 242193529, 198295559, 190214555, 181538259, 170805979, 159345973, 145138636, 138394717, 133797422,
      135086622, 133275309, 114364328, 107043718, 101991189, 90338345, 83257441, 80373285, 58617616, 64444167, 46709983,
      50818468, 156040895, 57227415,
    ],
  },
  GRCh37: {
    aliases: /\b(GRCh37|hg19)/i,
    firstAccession: 1,
    accessionVersions: GRCH38_VERSIONS.map((version) => version - 1),
    lengths: [
      249250621, 243199373, 198022430, 191154276, 180915260, 171115067, 159138663, 146364022, 141213431, 135534747,
      135006516, 133851895, 115169878, 107349540, 102531392, 90354753, 81195210, 78077248, 59128983, 63025520, 48129895,
      51304566, 155270560, 59373566,
    ],
  },
  'T2T-CHM13v2.0': {
    aliases: /\b(CHM13v2|hs1\b)/i,
    firstAccession: 60925,
    accessionVersions: new Array<number>(24).fill(1),
    lengths: [
      248387328, 242696752, 201105948, 193574945, 182045439, 172126628, 160567428, 146259331, 150617247, 134758134,
      135127769, 133324548, 113566686, 101161492, 99753195, 96330374, 84276897, 80542538, 61707364, 66210255, 45090682,
      51324926, 154259566, 62460029,
    ],
  },
  GRCm39: {
    aliases: /\b(GRCm39|mm39)/i,
    firstAccession: 67,
    accessionVersions: GRCM39_VERSIONS,
    lengths: [
      195154279, 181755017, 159745316, 156860686, 151758149, 149588044, 144995196, 130127694, 124359700, 130530862,
      121973369, 120092757, 120883175, 125139656, 104073951, 98008968, 95294699, 90720763, 61420004, 169476592,
      91455967,
    ],
  },
  GRCm38: {
    aliases: /\b(GRCm38|mm10)/i,
    firstAccession: 67,
    accessionVersions: GRCM39_VERSIONS.map((version) => version - 1),
    lengths: [
      195471971, 182113224, 160039680, 156508116, 151834684, 149736546, 145441459, 129401213, 124595110, 130694993,
      122082543, 120129022, 120421639, 124902244, 104043685, 98207768, 94987271, 90702639, 61431566, 171031299,
      91744698,
    ],
  },
};

export interface KnownChromosome {
  assembly: string;
  /** As `chromosomeKey` gives it. */
  key: string;
  accession: string;
  length: number;
}

const CHROMOSOMES = Object.entries(ASSEMBLIES).flatMap(([assembly, { firstAccession, accessionVersions, lengths }]) =>
  lengths.map((length, at): KnownChromosome => {
    const key = ['y', 'x'][lengths.length - 1 - at] ?? String(at + 1);
    const accession = `NC_${String(firstAccession + at).padStart(6, '0')}.${accessionVersions[at]}`;
    return { assembly, key, accession, length };
  }),
);

const ACCESSION = /^([A-Z]{1,6}_?\d{5,})(\.\d+)?$/i;
/** The human and the mouse mitochondrion come last. */
const KEYS_BY_ACCESSION = new Map([
  ...CHROMOSOMES.map(({ accession, key }) => [accession.split('.')[0], key] as const),
  ['NC_012920', 'm'],
  ['NC_005089', 'm'],
]);

/** The parts of a name such as `NC_000001.11`, or nothing if it is no accession. */
export function parseAccession(contig: string): { id: string; version?: string } | undefined {
  const match = ACCESSION.exec(contig);
  return match ? { id: match[1].toUpperCase(), version: match[2] } : undefined;
}

/** The same for `1`, `chr1` and `NC_000001.11`, for `MT` and `chrM`, and for an accession with and without its version. */
export function chromosomeKey(contig: string): string {
  const id = parseAccession(contig)?.id;
  if (id !== undefined) return KEYS_BY_ACCESSION.get(id) ?? id;
  return contig
    .toLowerCase()
    .replace(/^chr(om(osome)?)?_?(?=.)/, '')
    .replace(/^mt$/, 'm');
}

export function findChromosome(fits: (chromosome: KnownChromosome) => boolean): KnownChromosome | undefined {
  return CHROMOSOMES.find(fits);
}

/** The known assembly that a line of an annotation's header names. */
export function assemblyNamedIn(header: string): string | undefined {
  // GENCODE's annotations of GRCh37 name GRCh38 first, and then say what they were "mapped to".
  const text = header.split(/mapped to/i).at(-1) ?? '';
  return Object.keys(ASSEMBLIES).find((name) => ASSEMBLIES[name].aliases.test(text));
}

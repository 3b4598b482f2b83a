import { UserError } from '../../../errors.js';
import { reverseComplement } from '../../../formats/bases.js';
import { didYouMean } from '../../../suggest.js';
import type { AlignmentIndex, IndexOptions } from './alignment-index.js';
import { type CigarRun, csTag, mdTag, parseCigar } from './differences.js';
import { saveIndex } from './index-file.js';
import { refuseUnknownOptions } from './library-options.js';
import { type Alignment, SequenceAligner, type AlignOptions } from './sequence-aligner.js';
import { indexSequences, loadReference } from './reference.js';

/** The identity that each preset expects. */
const PRESETS = new Map([
  ['map-ont', 0.85],
  ['map-pb', 0.85],
  ['map10k', 0.85],
  ['lr:hq', 0.99],
  ['map-hifi', 0.99],
  ['map-ccs', 0.99],
]);

const UNSUPPORTED_PRESETS: [RegExp, string][] = [
  [/^(splice|cdna)/, 'spliced alignment'],
  [/^(sr|short)$/, 'short paired reads'],
  [/^(asm\d+|lr:hqae)$/, 'whole assemblies'],
  [/^ava-/, 'all-against-all overlaps'],
  [/^map-iclr/, "Illumina's long reads"],
];

export interface AlignerOptions extends IndexOptions, AlignOptions {
  /** A minimap2 preset for long reads, as another way to give `accuracy`. */
  preset?: string;
}

export interface AlignerHit extends Alignment {
  cigar: string;
  cigarRuns: CigarRun[];
  /** Only when asked for; so is `md`. */
  cs?: string;
  md?: string;
}

const OPTIONS: Record<keyof AlignerOptions, true> = {
  preset: true,
  accuracy: true,
  k: true,
  w: true,
  scoring: true,
  maxSecondary: true,
  maxGap: true,
  minSeeds: true,
  minChainScore: true,
  onProgress: true,
  memoryLimit: true,
  mapFile: true,
};

function withPreset(options: AlignerOptions): AlignerOptions {
  const { preset } = options;
  if (preset === undefined) return options;
  const accuracy = PRESETS.get(preset);
  if (accuracy !== undefined) return { ...options, accuracy: options.accuracy ?? accuracy };
  const purpose = UNSUPPORTED_PRESETS.find(([pattern]) => pattern.test(preset))?.[1];
  if (purpose)
    throw new UserError(`The preset ${preset} is for ${purpose}, which is beyond this aligner. Use minimap2.`);
  const names = [...PRESETS.keys()];
  throw new UserError(
    `There is no preset "${preset}". ${didYouMean(preset, names, `Choose from ${names.join(', ')}.`)}`,
  );
}

/** Maps long reads to a reference, as mappy does for Python. */
export class Aligner {
  private readonly mapper: SequenceAligner;
  private readonly contigNumbers: Map<string, number>;

  /** @param index Another aligner's. It can be posted to a worker thread, which then shares its memory. */
  constructor(
    readonly index: AlignmentIndex,
    options: AlignOptions = {},
  ) {
    refuseUnknownOptions(options, OPTIONS, 'Aligner');
    this.mapper = new SequenceAligner(index, options);
    this.contigNumbers = new Map(index.contigs.map(({ name }, number) => [name, number]));
  }

  /** @param path FASTA or FASTQ, plain or gzipped; a minimap2 index; or a saved index. */
  static async open(path: string, options: AlignerOptions = {}): Promise<Aligner> {
    refuseUnknownOptions(options, OPTIONS, 'Aligner.open');
    return new Aligner(await loadReference(path, { mapFile: false, ...withPreset(options) }), options);
  }

  /** A reference of one sequence. */
  static async fromSequence(sequence: string, options: AlignerOptions & { name?: string } = {}): Promise<Aligner> {
    refuseUnknownOptions(options, { ...OPTIONS, name: true }, 'Aligner.fromSequence');
    const { name = 'N/A', ...others } = options;
    return new Aligner(await indexSequences([{ name, sequence }], withPreset(others)), others);
  }

  get sequenceNames(): string[] {
    return [...this.contigNumbers.keys()];
  }

  /** The read's hits, best first. */
  map(sequence: string | Uint8Array, options: { cs?: boolean; md?: boolean } = {}): AlignerHit[] {
    refuseUnknownOptions(options, { cs: true, md: true }, 'map');
    const { cs, md } = options;
    return this.mapper.map(sequence, { cigar: true }).map(({ cigar = '', ...alignment }) => {
      const hit: AlignerHit = { ...alignment, cigar, cigarRuns: parseCigar(cigar) };
      if (!cs && !md) return hit;
      const part = sequence.slice(hit.queryStart, hit.queryEnd);
      const letters = typeof part === 'string' ? part : Buffer.from(part).toString('latin1');
      const bases = letters
        .replace(/[^ACGTU]/gi, 'N')
        .toUpperCase()
        .replaceAll('U', 'T');
      const read = hit.strand === '+' ? bases : reverseComplement(bases);
      const reference = this.sequence(hit.contig, hit.start, hit.end) ?? '';
      if (cs) hit.cs = csTag(hit.cigarRuns, read, reference);
      if (md) hit.md = mdTag(hit.cigarRuns, read, reference);
      return hit;
    });
  }

  /** In upper case, with N for ambiguous bases. Undefined for an unknown name or a start that is not on the sequence. */
  sequence(name: string, start = 0, end = Infinity): string | undefined {
    const contig = this.contigNumbers.get(name);
    if (contig === undefined || start < 0) return undefined;
    return this.mapper.subsequence(contig, start, end) || undefined;
  }

  /** Writes the index, for `open` and for the command line. */
  async save(path: string): Promise<void> {
    await saveIndex(path, () => this.index);
  }
}

import { realpathSync } from 'node:fs';
import { stringify } from 'smol-toml';
import { z } from 'zod';
import { UserError } from '../errors.js';
import { CHEMISTRIES } from '../formats/chemistry.js';
import { Problems, quoted } from '../formats/problems.js';
import { readTextFile } from '../formats/text-file.js';
import { MAX_TOML_BYTES, parseToml, type TomlTable } from '../formats/toml-file.js';
import type { Lengths } from './genomes.js';
import type { Contig, Stream } from './molecule.js';
import { Random } from './random.js';
import { type Profile, readProfile } from './reads/profile.js';
import { readReadSettings, type ReadSettings } from './reads/settings.js';
import { wholeBetween, wordFrom } from '../formats/toml-values.js';
import { type Loading, readPath, type Rejects, SHARE, WEIGHT } from './settings.js';
import { SAMPLE_RATES, type SignalSettings } from './signal/signal-source.js';
import { readAmplicons } from './sources/amplicons.js';
import { readCommunity } from './sources/community.js';
import { loadContaminants, ROUNDING } from './sources/contaminants.js';
import { readMdfSource } from './sources/mdf.js';
import { readGenome } from './sources/genome.js';
import { type Part, readLengths, type SourceReader } from './sources/part.js';
import { readTranscripts } from './sources/transcripts.js';
import { readVntr } from './sources/vntr.js';
import { readSteps } from './steps/index.js';
import { mixed } from './steps/merge.js';
import type { Step } from './steps/step.js';
import { readVariants, type Snp, withVariants } from './variants.js';

/** What is to be simulated. */
export interface Sample {
  stream: Stream;
  isEndless: boolean;
  /** Each source's share of the molecules, before the steps. */
  shares: { name: string; share: number; contigs: Contig[] }[];
  /** The bases that a depth of 1 covers. */
  size: number;
  contigs: Contig[];
  /** The contigs that count towards a depth: not contaminants, carriers or other sources of a fixed proportion. */
  mainContigs: Contig[];
  /** The names of the sources in the table of contaminants. */
  contaminants: string[];
  rejects: Rejects;
  warnings: string[];
  snps: Snp[];
  reads: ReadSettings;
  profile?: Profile;
  /** The profile of the real run that a community's `like` names. */
  copiedProfile?: Profile;
  signal: SignalSettings;
  /** The sample file itself. */
  text: string;
  /** Every file that it was read from. */
  files: string[];
}

export interface SampleOptions {
  seed?: number;
  /** In place of the profile that the file names. */
  profile?: string;
  /** The amount, in place of the file's. */
  reads?: number;
  depth?: number[];
  /** In place of all fragment lengths. */
  inserts?: Lengths;
}

/** What a sample shares with those that it is merged into. */
interface Merging {
  into: string[];
  rejects: Rejects;
}

const SOURCES: Record<string, SourceReader> = {
  genomes: readGenome,
  communities: readCommunity,
  amplicons: readAmplicons,
  transcripts: readTranscripts,
  vntrs: readVntr,
  molecules: readMdfSource,
};
const VERSION = { schema: z.literal(1), expected: '1, or update porekeeper' };
const TOP_LEVEL_KEYS = ['version', 'chemistry', 'contaminants'];
/** The random stream for what is drawn once per sample. Its runs use the streams from 0 up. */
const SAMPLE_STREAM = -1;
const FLAGS = 'the flags';

/** Reads a sample file and its data. All that is wrong with the file itself is reported at once, and first. */
export async function loadSample(file: string, options: SampleOptions = {}, merging?: Merging): Promise<Sample> {
  return parseSample(await readTextFile(file, { maxBytes: MAX_TOML_BYTES }), file, options, merging);
}

/** The sample that a file with these tables would describe. */
export async function sampleOf(tables: object, options: SampleOptions = {}): Promise<Sample> {
  try {
    return await parseSample(stringify(tables), FLAGS, options);
  } catch (error) {
    if (error instanceof UserError) error.message = error.message.replace(/the flags(, line \d+)?: /g, '');
    throw error;
  }
}

async function parseSample(
  text: string,
  file: string,
  options: SampleOptions,
  { into: mergedInto, rejects }: Merging = { into: [], rejects: {} },
): Promise<Sample> {
  const problems = new Problems();
  const root = parseToml(text, file, problems);
  const snps: Snp[][] = [];
  const loading: Loading = {
    random: new Random(options.seed ?? 1, SAMPLE_STREAM - mergedInto.length),
    files: [file],
    contigs: [],
    lengths: readLengths(root),
    inserts: options.inserts,
    warnings: [],
    rejects,
    async loadStream(path) {
      const real = realpathSync(path);
      if (mergedInto.includes(real)) throw new UserError(`${path} is merged into itself. Remove that step.`);
      const other = await loadSample(path, options, { into: [...mergedInto, real], rejects });
      loading.warnings.push(...other.warnings);
      loading.files = loading.files.concat(other.files);
      loading.contigs = loading.contigs.concat(other.contigs);
      snps.push(other.snps);
      return other;
    },
  };
  root.get('version', VERSION);
  const signal = readSignalSettings(root, loading);
  const reads = readReadSettings(root.table('reads'), loading);
  const loadParts = readParts(root, loading);
  const variants = root.table('variants');
  const loadSnps = variants && readVariants(variants, loading);
  const loadSteps = readSteps(root, loading);
  root.rejectUnknownKeys();
  if (problems.count === 0 && !Object.keys(SOURCES).some((key) => root.tables(key).length > 0)) {
    root.report('there is nothing to draw molecules from. Add [[genomes]] with a path.');
  }
  problems.throwIfAny();

  const profilePath = options.profile ?? reads.profile;
  const profile = profilePath === undefined ? undefined : await readProfile(profilePath);
  loading.lengths ??= profile?.lengths;
  loading.isByDepth = options.reads === undefined && (options.depth ?? reads.depth) !== undefined;
  const parts = await loadParts();
  loading.contigs = parts.flatMap(({ contigs }) => contigs).concat(loading.contigs);
  const ownSnps = await loadSnps?.();
  const streams = parts.map(({ stream, step }): Stream => {
    const varied = ownSnps ? withVariants(stream, ownSnps) : stream;
    return step ? (random) => step(varied(random), random) : varied;
  });
  const steps = await loadSteps();
  const byAbundance = parts.filter(({ proportion, share }) => proportion === undefined && share > 0);
  const own = parts.filter(({ isContaminant, share }) => !isContaminant && share > 0);
  const main = [byAbundance, own].find((some) => some.length > 0) ?? parts;
  return {
    stream: (random) =>
      steps(
        mixed(
          parts.map(({ share }, at) => ({ molecules: streams[at](random.fork()), weight: share })),
          random,
        ),
        random,
      ),
    isEndless:
      steps.isEndless || parts.some(({ count, step, share }) => share > 0 && (count === undefined || step?.isEndless)),
    shares: parts.map(({ name, share, contigs }) => ({ name, share, contigs })),
    size: main.reduce((sum, { size }) => sum + size, 0),
    contigs: loading.contigs,
    mainContigs: main.flatMap(({ contigs }) => contigs),
    contaminants: parts.flatMap(({ name, isContaminant }) => (isContaminant ? name : [])),
    rejects,
    warnings: loading.warnings,
    copiedProfile: loading.copiedProfile,
    snps: [ownSnps ?? [], ...snps].flat(),
    reads,
    profile,
    signal,
    text,
    files: loading.files,
  };
}

function readSignalSettings(root: TomlTable, loading: Loading): SignalSettings {
  const table = root.table('signal');
  const settings = {
    chemistry: root.get('chemistry', wordFrom(CHEMISTRIES)),
    poreModel: table && readPath(table, 'pore_model', loading),
    sampleRate: table?.get('sample_rate', wholeBetween(...SAMPLE_RATES)),
  };
  table?.rejectUnknownKeys(TOP_LEVEL_KEYS);
  return settings;
}

/** A part has a fixed proportion of the molecules, or shares what those leave by its abundance. */
type WeightedPart = Part & { proportion?: number; abundance?: number; step?: Step };

function readParts(root: TomlTable, loading: Loading): () => Promise<(WeightedPart & { share: number })[]> {
  const contaminants = readPath(root, 'contaminants', loading);
  const entries = Object.entries(SOURCES).flatMap(([key, read]) =>
    root.tables(key).map((table) => {
      const [abundance, proportion] = [table.get('abundance', WEIGHT), table.get('proportion', SHARE)];
      if (table.has('abundance') && table.has('proportion'))
        table.report('give abundance or proportion, not both.', 'proportion');
      const entry = { abundance, proportion, load: read(table, loading), loadSteps: readSteps(table, loading) };
      table.rejectUnknownKeys(TOP_LEVEL_KEYS);
      return entry;
    }),
  );

  return async () => {
    let parts: WeightedPart[] = contaminants === undefined ? [] : await loadContaminants(contaminants, loading);
    const fixed = [...entries, ...parts].reduce((sum, { proportion = 0 }) => sum + proportion, 0);
    const refuse = (problem: string): UserError => new UserError(root.locate(problem));
    if (fixed > 1 + ROUNDING) throw refuse(`the proportions add up to ${+fixed.toFixed(9)}. Keep their sum within 1.`);
    for (const { abundance, proportion, load, loadSteps } of entries) {
      const [loaded, step] = [await load(), await loadSteps()];
      const total = loaded.reduce((sum, { weight = 1 }) => sum + weight, 0);
      parts = parts.concat(
        loaded.map(({ weight = 1, ...part }) =>
          proportion === undefined
            ? { ...part, step, abundance: ((abundance ?? part.count ?? 1) * weight) / total }
            : { ...part, step, proportion: (proportion * weight) / total },
        ),
      );
    }
    const names = new Set<string>();
    const duplicate = parts.find(({ name }) => names.size === names.add(name).size);
    if (duplicate) throw refuse(`two sources are called ${quoted(duplicate.name)}. Give each its own name.`);
    const total = parts.reduce((sum, { abundance = 0 }) => sum + abundance, 0);
    if (total === 0 && fixed < 1 - ROUNDING) {
      throw refuse(
        `the sources make up only ${+fixed.toFixed(9)} of the sample. Give one of them an abundance above 0.`,
      );
    }
    const rest = Math.max(0, 1 - fixed) / (total || 1);
    return parts.map((part) => ({ ...part, share: part.proportion ?? rest * (part.abundance ?? 0) }));
  };
}

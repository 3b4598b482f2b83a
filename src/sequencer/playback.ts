import { UserError } from '../errors.js';
import type { RunDescription, SignalRead } from '../formats/signal-read.js';
import { Random } from '../simulate/random.js';
import type { Molecule, MoleculeSource } from './molecule-source.js';

export const DEFAULT_PLAYBACK_MEGABYTES = 1024;
/** What a read's record costs beside its samples, roughly. */
const RECORD_BYTES = 512;

export interface PlaybackOptions {
  seed?: number;
  /** Where the reads would take more, a random share of them is kept. */
  megabytes?: number;
}

export interface Playback extends MoleculeSource {
  readonly readsFound: number;
  readonly readsKept: number;
  /** The flow cells and kits that other reads name, in words. `run` has those that most reads name. */
  readonly otherChemistries: string[];
}

function recordedMolecule({ id, samples: given, calibration }: SignalRead): Molecule {
  // A view would keep its whole batch in memory.
  const samples = given.byteLength === given.buffer.byteLength ? given : given.slice();
  const { offset, range, digitisation } = calibration;
  const scale = range / digitisation;
  return {
    sourceId: id,
    length: samples.length,
    current(start, end) {
      const current = new Float32Array(end - start);
      for (let index = 0; index < current.length; index++) current[index] = (samples[start + index] + offset) * scale;
      return current;
    },
  };
}

const bytesOf = (molecule: Molecule): number => 2 * molecule.length + RECORD_BYTES;

/** Keeps the reads with the lowest random ranks, so that neither a read's place nor its length decides its chance. */
class ReadReservoir {
  readonly kept: { rank: number; molecule: Molecule }[] = [];
  private bytes = 0;
  private rankLimit = 1;

  constructor(
    private readonly maxBytes: number,
    private readonly random: Random,
  ) {}

  offer(read: SignalRead): void {
    const rank = this.random.uniform();
    if (rank >= this.rankLimit) return;
    const molecule = recordedMolecule(read);
    this.kept.push({ rank, molecule });
    this.bytes += bytesOf(molecule);
    if (this.bytes <= this.maxBytes) return;
    this.kept.sort((a, b) => a.rank - b.rank);
    // Some room is left, so that the list is seldom sorted.
    while (this.bytes > 0.9 * this.maxBytes && this.kept.length > 1) {
      const [dropped] = this.kept.splice(-1);
      this.bytes -= bytesOf(dropped.molecule);
      this.rankLimit = dropped.rank;
    }
  }
}

export const chemistryWords = ({ flowCell, kit }: RunDescription): string =>
  [flowCell, kit]
    .filter(Boolean)
    .map((name) => name?.toUpperCase())
    .join(' with ');

/** Draws recorded reads at random, with replacement. */
export async function loadPlayback(
  reads: AsyncIterable<SignalRead> | Iterable<SignalRead>,
  { seed = 1, megabytes = DEFAULT_PLAYBACK_MEGABYTES }: PlaybackOptions = {},
): Promise<Playback> {
  const reservoir = new ReadReservoir(megabytes * 2 ** 20, new Random(seed));
  const chemistries = new Map<string, { run: RunDescription; reads: number }>();
  let first: { id: string; sampleRate: number } | undefined;
  let readsFound = 0;
  for await (const read of reads) {
    if (read.samples.length === 0) continue;
    const { id, run } = read;
    first ??= { id, sampleRate: run.sampleRate };
    if (run.sampleRate !== first.sampleRate) {
      throw new UserError(
        `The reads mix sample rates: ${first.id} has ${first.sampleRate} Hz and ${id} has ${run.sampleRate} Hz. A run has one rate, so play back only one kind.`,
      );
    }
    const words = chemistryWords(run);
    if (words) chemistries.set(words, { run, reads: (chemistries.get(words)?.reads ?? 0) + 1 });
    readsFound++;
    reservoir.offer(read);
  }
  if (!first) throw new UserError('There are no reads with signal to play back. Give --playback other files.');
  const ranked = [...chemistries.values()].sort((a, b) => b.reads - a.reads).map(({ run }) => run);
  const molecules = reservoir.kept.map(({ molecule }) => molecule);
  return {
    run: ranked.at(0) ?? { sampleRate: first.sampleRate },
    readsFound,
    readsKept: molecules.length,
    otherChemistries: ranked.slice(1).map(chemistryWords),
    draw: (random) => molecules[random.integer(molecules.length)],
  };
}

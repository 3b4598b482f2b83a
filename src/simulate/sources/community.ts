import { indexSequences, SequenceAligner } from '../../engine/mappers/align/index.js';
import { UserError } from '../../errors.js';
import { readBasecalls } from '../../formats/basecalls.js';
import { type Genome, moleculesPerDepth, readContigSequences } from '../genomes.js';
import { ProfileLearner } from '../reads/learn-profile.js';
import type { Profile } from '../reads/profile.js';
import { FLAG, listOf, TEXT } from '../../formats/toml-values.js';
import { readPath, readPaths, required } from '../settings.js';
import { genomePart } from './genome.js';
import { findGenomes, readMembers } from './members.js';
import { readFragmentLengths, type SourceReader } from './part.js';

/** Enough to find a member that is 1 in 10,000, and of each read enough to place it. */
const CLASSIFIED = { reads: 200_000, bases: 2000 };

/** Genomes in the proportions of a table or of a real run, or else in equal shares or at equal depths. */
export const readCommunity: SourceReader = (table, loading) => {
  if (table.has('abundances') && table.has('like')) table.report('give abundances or like, not both.', 'like');
  if (!table.has('abundances') && !table.has('genomes')) required(table, 'genomes', listOf(TEXT));
  const [abundances, like] = ['abundances', 'like'].map((key) => readPath(table, key, loading));
  const paths = readPaths(table, 'genomes', loading);
  const circular = table.get('circular', FLAG);
  const lengths = readFragmentLengths(table, loading);

  return async () => {
    const found = await findGenomes(paths);
    const members = abundances === undefined ? found : await readMembers(abundances, found);
    const genomes: Genome[] = [];
    for (const { name, file } of members) {
      loading.files.push(file);
      genomes.push({ name, contigs: await readContigSequences(file), circular });
    }
    const run = like === undefined ? undefined : await studyRun(like, genomes);
    loading.copiedProfile ??= run?.profile;
    return genomes.map((genome, index) => {
      genome.lengths = lengths() ?? run?.profile.lengths;
      const weight = run?.counts[index] ?? members[index].weight ?? (loading.isByDepth ? moleculesPerDepth(genome) : 1);
      return { ...genomePart(genome), weight };
    });
  };
};

/** How many of a run's reads map best to each genome, and what its reads are like. */
async function studyRun(path: string, genomes: Genome[]): Promise<{ counts: number[]; profile: Profile }> {
  // Genomes often share contig names, so each is known here by its genome's number.
  const contigs = genomes.flatMap(({ contigs }, genome) =>
    contigs.map(({ sequence }, contig) => ({ name: `${genome}.${contig}`, sequence })),
  );
  const mapper = new SequenceAligner(await indexSequences(contigs));
  const learner = new ProfileLearner(mapper);
  const counts = genomes.map(() => 0);
  for await (const read of readBasecalls([path])) {
    const hit = mapper.map(read.sequence.subarray(0, CLASSIFIED.bases)).at(0);
    if (hit) counts[parseInt(hit.contig)]++;
    learner.add(read);
    if (learner.reads === CLASSIFIED.reads) break;
  }
  if (!counts.some(Boolean)) throw new UserError(`No read of ${path} maps to the genomes. Give those that it holds.`);
  return { counts, profile: learner.profile() };
}

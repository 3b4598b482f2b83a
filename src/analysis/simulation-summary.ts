import { formatJson } from '../formats/json-file.js';
import { Coverage } from '../simulate/coverage.js';
import { lengthOf, type Molecule } from '../simulate/molecule.js';
import { ERROR_CHANCES, PHRED_OFFSET } from '../simulate/reads/qualities.js';
import type { SimulatedRead } from '../simulate/reads/read-maker.js';
import type { Sample } from '../simulate/sample.js';
import { addTo, bases, counted, entryOf, percent, shareOf } from './figures.js';
import { LengthTally } from './length-tally.js';
import { histogram, linearAxis, logAxis } from './report/charts.js';
import { figure, panels, section } from './report/html.js';
import { page } from './report/page.js';

const LENGTH_BINS_PER_DECADE = 15;

interface Origin {
  reads: number;
  bases: number;
  /** Reads of each transcript or amplicon. */
  members: Map<string, number>;
}

/** The QC figures and true abundances of one simulated run. */
export class SimulationSummary {
  readonly lengths = new LengthTally();
  private readonly coverage: Coverage;
  private readonly origins = new Map<string, Origin>();
  /** Bases by the letter of their quality, and reads by their mean quality. */
  private readonly letters = new Float64Array(256);
  private readonly readQualities: number[] = [];
  private readonly readLetters = new Int32Array(128);
  private errors = 0;
  private columns = 0;

  constructor(private readonly sample: Sample) {
    this.coverage = new Coverage(sample.contigs);
  }

  /** @param read Left out for signal, which has no bases of its own. */
  add(molecule: Molecule, read?: SimulatedRead): void {
    const length = read?.sequence.length ?? lengthOf(molecule);
    this.lengths.add(length);
    this.coverage.add(molecule);
    const origin = entryOf(this.origins, molecule.origin, () => ({
      reads: 0,
      bases: 0,
      members: new Map<string, number>(),
    }));
    origin.reads++;
    origin.bases += length;
    if (molecule.tags?.tid) addTo(origin.members, molecule.tags.tid);
    if (!read || length === 0) return;

    const { letters } = this;
    const { quality } = read;
    const counts = this.readLetters.fill(0);
    for (let at = 0; at < length; at++) counts[quality[at]]++;
    let claimed = 0;
    for (let letter = PHRED_OFFSET; letter < counts.length; letter++) {
      letters[letter] += counts[letter];
      claimed += counts[letter] * ERROR_CHANCES[letter];
    }
    const phred = Math.floor(-10 * Math.log10(claimed / length) + 1e-6);
    this.readQualities[phred] = (this.readQualities[phred] ?? 0) + 1;
    this.errors += read.errors;
    this.columns += read.columns;
  }

  line(): string {
    const { lengths, columns } = this;
    const figures = [counted(lengths.reads, 'read'), bases(lengths.bases), `median ${bases(lengths.median())}`];
    if (columns > 0) {
      figures.push(`identity ${percent(columns - this.errors, columns)}`);
      for (const phred of [20, 30]) figures.push(`Q${phred} ${percent(this.basesFrom(phred), lengths.bases)}`);
    }
    return `Simulated ${figures.join(', ')}.`;
  }

  json(parameters: object): string {
    const { lengths, columns, sample } = this;
    const asked = new Map(sample.shares.map((source) => [source.name, source]));
    const sources = [...new Set([...asked.keys(), ...this.origins.keys()])].map((name) => {
      const { reads = 0, bases = 0, members } = this.origins.get(name) ?? {};
      const source = asked.get(name);
      return {
        name,
        share_asked: source?.share,
        share: shareOf(reads, lengths.reads),
        reads,
        bases,
        ...(source && this.coverage.summarise(source.contigs)),
        members: members?.size ? Object.fromEntries(members) : undefined,
      };
    });
    const [q20, q30] = [this.basesFrom(20), this.basesFrom(30)];
    const summary = {
      version: 1,
      reads: lengths.reads,
      bases: lengths.bases,
      median_length: lengths.median(),
      n50: lengths.n50(),
      ...(columns > 0 && {
        identity: 1 - this.errors / columns,
        q20_bases: q20,
        q30_bases: q30,
        q20_rate: q20 / lengths.bases,
        q30_rate: q30 / lengths.bases,
      }),
      ...this.coverage.summarise(sample.mainContigs),
      sources,
      parameters,
      contigs: sample.shares.flatMap(({ name: source, contigs }) =>
        contigs.map((contig) => ({
          name: contig.name,
          source,
          length: contig.sequence.length,
          mean_depth: this.coverage.meanDepth(contig),
        })),
      ),
    };
    return formatJson(summary);
  }

  /** A page with histograms of the reads' lengths and qualities. */
  plot(): string {
    const entries = this.lengths.entries().filter(([length]) => length > 0);
    const first = Math.floor(Math.log10(entries.at(0)?.[0] ?? 1));
    const last = Math.floor(Math.log10(entries.at(-1)?.[0] ?? 1)) + 1;
    const counts = Array<number>((last - first) * LENGTH_BINS_PER_DECADE).fill(0);
    for (const [length, reads] of entries)
      counts[Math.floor((Math.log10(length) - first) * LENGTH_BINS_PER_DECADE)] += reads;
    const qualities = Array.from(this.readQualities, (reads) => reads ?? 0);
    const charts = [
      {
        xTitle: 'Read length',
        x: logAxis(first, last, bases),
        counts,
        edge: (bin: number) => 10 ** (first + bin / LENGTH_BINS_PER_DECADE),
      },
      {
        xTitle: 'Mean quality (Phred)',
        x: linearAxis(qualities.length, String),
        counts: qualities,
        edge: (bin: number) => bin,
      },
    ].map(({ xTitle, x, counts, edge }) => {
      const edges = Array.from({ length: counts.length + 1 }, (_, bin) => edge(bin));
      const description = `Reads by ${xTitle[0].toLowerCase()}${xTitle.slice(1)}`;
      return (
        counts.length > 0 &&
        figure(description, histogram({ x, xTitle, description }, edges, [{ name: 'Reads', tone: 'target', counts }]))
      );
    });
    return page({ title: 'Reads', badge: 'Simulated' }, [section(this.line(), panels(charts))]);
  }

  private basesFrom(phred: number): number {
    return this.letters.subarray(PHRED_OFFSET + phred).reduce((sum, count) => sum + count);
  }
}

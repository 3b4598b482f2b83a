// A community that needs even coverage, and the depth that its reads truly give.
import { randomContig } from '../src/simulate/genomes.js';
import type { Contig, Molecule, Segment, Source } from '../src/simulate/molecule.js';
import { Random, weightedChoice } from '../src/simulate/random.js';

export const READ_LENGTHS = { mean: 8000, deviation: 6000 };
/** The true depth is taken at every this many bases. It shares no factor with the windows. */
const PROBE_STEP = 37;

export interface Member {
  name: string;
  length: number;
  /** Copies in the sample. For an uneven genome, of its thinnest and its thickest part. */
  copies: number | [low: number, high: number];
  /** No fragment crosses its ends, so the depth tapers off towards them. */
  isLinear?: boolean;
  /** In the reference, but not in the sample. */
  deleted?: { start: number; end: number };
}

export function communityOf(length: number): Member[] {
  return [
    { name: 'common', length, copies: 100 },
    { name: 'plasmid', length: 4000, copies: 30 },
    {
      name: 'deleted',
      length,
      copies: 10,
      isLinear: true,
      deleted: { start: Math.round(0.4 * length), end: Math.round(0.55 * length) },
    },
    { name: 'uneven', length, copies: [2, 20] },
    { name: 'rare', length, copies: 1 },
    { name: 'absent', length, copies: 0 },
  ];
}

const highest = ({ copies }: Member): number => Math.max(...[copies].flat());

function copiesAt({ copies, length }: Member, position: number): number {
  if (typeof copies === 'number') return copies;
  const [low, high] = copies;
  return low * (high / low) ** ((1 + Math.cos((2 * Math.PI * position) / length)) / 2);
}

export class Community implements Source {
  readonly contigs: Contig[];
  private readonly choose: (random: Random) => Member;

  constructor(readonly members: Member[]) {
    this.contigs = members.map(({ name, length }, index) => randomContig(name, length, new Random(18, index)));
    this.choose = weightedChoice(members, (member) => member.length * highest(member));
  }

  get circles(): string[] {
    return this.members.filter(({ isLinear }) => !isLinear).map(({ name }) => name);
  }

  get present(): string[] {
    return this.members.filter((member) => highest(member) > 0).map(({ name }) => name);
  }

  get fasta(): string {
    return this.contigs.map(({ name, sequence }) => `>${name}\n${Buffer.from(sequence).toString()}\n`).join('');
  }

  draw(random: Random): Molecule {
    const spread = Math.sqrt(Math.log(1 + (READ_LENGTHS.deviation / READ_LENGTHS.mean) ** 2));
    for (;;) {
      const member = this.choose(random);
      const { name, length, isLinear, deleted = { start: length, end: length } } = member;
      const bases = Math.min(length, Math.ceil(READ_LENGTHS.mean * random.logNormal(spread)));
      const start = random.integer(length);
      const skips = start < deleted.start && start + bases > deleted.start;
      const end = start + bases + (skips ? deleted.end - deleted.start : 0);
      const exists = (start < deleted.start || start >= deleted.end) && !(isLinear && end > length);
      if (!exists || !random.chance(copiesAt(member, (start + end) / 2) / highest(member))) continue;
      const [contig, strand] = [this.contigs[this.members.indexOf(member)], random.pick(['+', '-'] as const)];
      const parts = [
        [start, skips ? Math.min(deleted.start, length) : Math.min(end, length)],
        [deleted.end, skips ? Math.min(end, length) : 0],
        [0, end - length],
      ];
      const segments = parts.flatMap(([from, to]): Segment[] =>
        from < to ? [{ contig, start: from, end: to, strand }] : [],
      );
      return { origin: name, segments: strand === '+' ? segments : segments.reverse() };
    }
  }
}

/** The depth of whole reads at the positions that are in the sample. */
export class TrueDepth {
  private readonly depths = new Map<string, Int32Array>();
  /** How many positions have reached each depth. */
  private readonly reached: number[] = [0];

  constructor({ members }: Community) {
    for (const member of members.filter((each) => highest(each) > 0)) {
      const depths = new Int32Array(Math.ceil(member.length / PROBE_STEP));
      const { start = 0, end = 0 } = member.deleted ?? {};
      depths.fill(-1, Math.ceil(start / PROBE_STEP), Math.ceil(end / PROBE_STEP));
      this.depths.set(member.name, depths);
      this.reached[0] += depths.filter((depth) => depth === 0).length;
    }
  }

  add(contig: string, start: number, end: number): void {
    const depths = this.depths.get(contig)!;
    for (let probe = Math.ceil(start / PROBE_STEP); probe * PROBE_STEP < end; probe++) {
      const depth = ++depths[probe];
      this.reached[depth] = (this.reached[depth] ?? 0) + 1;
    }
  }

  shareWith(depth: number): number {
    return (this.reached[Math.ceil(depth)] ?? 0) / this.reached[0];
  }
}

// Sequences a community on the virtual sequencer's pores, with the daemon's rules and goals but without its engine:
// each read is placed where it truly lies, after one to three chunks. An hour then takes about a second.
import { Decider } from '../src/decide/decider.js';
import type { Experiment } from '../src/decide/experiment.js';
import type { Evidence } from '../src/engine/evidence.js';
import { FlowCell, type Read } from '../src/sequencer/flow-cell.js';
import type { Molecule as PoreMolecule } from '../src/sequencer/molecule-source.js';
import { DEFAULTS } from '../src/sequencer/settings.js';
import type { Segment } from '../src/simulate/molecule.js';
import type { Random } from '../src/simulate/random.js';
import { type Community, TrueDepth } from './community.js';

const SAMPLE_RATE = 1000;
/** Chunks are looked for this often, which stands for the time that a decision takes. */
const STEP_SECONDS = 0.2;
const UNBLOCK_SECONDS = 0.1;
const SPEED = { mean: 400, spread: 0.1 };
/** The chunk at which a read first maps. */
const MAPS_AT = [1, 1, 1, 2, 2, 2, 2, 2, 2, 3];

interface Strand extends PoreMolecule {
  segments: Segment[];
  basesPerSecond: number;
  mapsAt: number;
}

function strandOf(community: Community, random: Random): Strand {
  const { origin, segments } = community.draw(random);
  const basesPerSecond = SPEED.mean * random.logNormal(SPEED.spread);
  const bases = segments.reduce((sum, { start, end }) => sum + end - start, 0);
  const length = Math.ceil((SAMPLE_RATE * bases) / basesPerSecond);
  const current = (): Float32Array => new Float32Array();
  return { sourceId: origin, length, current, segments, basesPerSecond, mapsAt: random.pick(MAPS_AT) };
}

function evidenceOf({ segments, basesPerSecond, mapsAt }: Strand, chunks: number): Evidence {
  const bases = Math.round(chunks * DEFAULTS.chunkSeconds * basesPerSecond);
  const [{ contig, start, end, strand }] = segments;
  const placed =
    strand === '+' ? { start, end: Math.min(end, start + bases) } : { start: Math.max(start, end - bases), end };
  return { bases, hits: chunks < mapsAt ? [] : [{ contig: contig.name, strand, mapq: 60, ...placed }] };
}

export class CommunityRun {
  readonly depth: TrueDepth;
  readonly decider?: Decider;
  readonly reads = { whole: 0, wholeSeconds: 0, ejected: 0, ejectedSeconds: 0 };
  private readonly flowCell: FlowCell;
  private readonly seen = new Map<number, { read: Read; chunks: number; isDecided: boolean }>();

  /** @param experiment Left out, nothing selects. */
  constructor(community: Community, experiment: Experiment | undefined, { channels = 64, seed = 1 } = {}) {
    const contigs = community.contigs.map(({ name, sequence }) => ({ name, length: sequence.length }));
    this.depth = new TrueDepth(community);
    this.decider = experiment && new Decider(experiment, { channelCount: 512, contigs });
    this.flowCell = new FlowCell({
      source: { run: { sampleRate: SAMPLE_RATE }, draw: (random) => strandOf(community, random) },
      channels: Array.from({ length: channels }, (_, index) => index + 1),
      captureSeconds: DEFAULTS.captureSeconds,
      seed,
      runNumber: 1,
      onReadEnd: (read, endSample, end) =>
        this.ended(read, (endSample - read.startSample) / SAMPLE_RATE, end === 'finished'),
    });
  }

  get seconds(): number {
    return this.flowCell.now / SAMPLE_RATE;
  }

  get goalsAreMet(): boolean {
    return this.decider?.goals.progress().every(({ met }) => met) ?? false;
  }

  /** Returns the time at which `isDone` first held, or Infinity if it did not by `limitSeconds`. */
  until(isDone: () => boolean, limitSeconds = 72 * 3600): number {
    while (!isDone()) {
      if (this.seconds >= limitSeconds) return Infinity;
      for (let step = 0; step < 1 / STEP_SECONDS; step++) {
        this.flowCell.advance(this.flowCell.now + STEP_SECONDS * SAMPLE_RATE);
        if (this.decider) for (const channel of this.flowCell.channels) this.look(channel, this.decider);
        this.decider?.goals.sawAll();
      }
    }
    return this.seconds;
  }

  private ended({ molecule }: Read, seconds: number, isWhole: boolean): void {
    this.reads[isWhole ? 'whole' : 'ejected']++;
    this.reads[isWhole ? 'wholeSeconds' : 'ejectedSeconds'] += seconds;
    if (isWhole)
      for (const { contig, start, end } of (molecule as Strand).segments) this.depth.add(contig.name, start, end);
  }

  private look(channel: number, decider: Decider): void {
    const read = this.flowCell.readOn(channel);
    if (!read) return;
    let seen = this.seen.get(channel);
    if (seen?.read !== read) this.seen.set(channel, (seen = { read, chunks: 0, isDecided: false }));
    const [readId, readStart] = [read.id, read.startSample / SAMPLE_RATE];
    const seconds = (seen.chunks + 1) * DEFAULTS.chunkSeconds;
    if (readStart + seconds > this.seconds) return;
    const count = ++seen.chunks;
    const { chunkSeconds } = DEFAULTS;
    decider.goals.saw({ channel, readId, readStart, seenUntil: readStart + seconds, chunkSeconds, movingShare: 1 });
    if (seen.isDecided) return;
    const { send } = decider.decide({
      channel,
      readId,
      count,
      seconds,
      evidence: evidenceOf(read.molecule as Strand, count),
    });
    seen.isDecided = send !== undefined;
    if (send === 'unblock') this.flowCell.unblock(channel, UNBLOCK_SECONDS);
  }
}

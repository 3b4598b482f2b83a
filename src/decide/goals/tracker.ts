import type { Evidence } from '../../engine/evidence.js';
import { type Board, type BoardOptions, type Claim, GoalBoard, type GoalProgress, type Tally } from './board.js';
import type { GoalPlan } from './plan.js';
import type { DepthMap } from './positions/depth-map.js';
import type { DepthPlot } from './positions/depth-plots.js';
import type { DepthRecord } from './positions/depth-record.js';
import { type DecidedRead, PositionBoard } from './positions/position-board.js';

/** MinKNOW never streams a read's last, partial chunk, which lasts half a chunk on average. */
const UNSEEN_SECONDS = 0.4;
const MAX_AWAITED_READS = 500_000;
/** A followed read has ended once it has sent nothing for this many chunks. A server may hold back a few. */
const SILENT_CHUNKS = 5;

/** A stretch of a read's signal. Times are seconds on the sequencer's clock. */
export interface SeenChunk {
  channel: number;
  readId: string;
  readStart: number;
  seenUntil: number;
  /** How often the server sends a read's chunks. */
  chunkSeconds: number;
  /** The share of the chunk in which a strand was moving. */
  movingShare: number;
}

interface Pore {
  readId: string;
  start: number;
  seenUntil: number;
  /** How long its strand has been seen to move. */
  seconds: number;
  /** Present if the read was kept for a goal, with the time of that decision. */
  kept?: { claim: Claim; at: number };
  wasEjected?: boolean;
}

/** A read that has left its pore and is not yet in a file. */
export interface AwaitedRead extends Claim {
  readId: string;
  /** Milliseconds since 1970. */
  since: number;
}

/** What is saved, so that a restarted daemon can go on counting. */
export interface GoalState {
  tallies: ({ name: string } & Tally)[];
  awaited: AwaitedRead[];
}

export interface TrackerOptions extends BoardOptions {
  /** Milliseconds since 1970. */
  now?: () => number;
  dryRun?: boolean;
}

/** Follows each read that is kept for a goal until it has finished or is lost. It does no I/O. */
export class GoalTracker {
  /** Rises with every change to the tallies. */
  revision = 0;
  private board?: Board;
  /** The same board, where the goals are per position. */
  private positions?: PositionBoard;
  /** Kept while other goals are in force, as the tallies are. */
  private depthRecord?: DepthRecord;
  private readonly tallies = new Map<string, Tally>();
  private readonly pores = new Map<number, Pore>();
  private readonly poresByKeptRead = new Map<string, Pore>();
  /** By read id, oldest first. */
  private readonly awaited = new Map<string, AwaitedRead>();
  private clock = 0;
  private chunkSeconds = Infinity;
  private timeoutsCheckedAt = 0;

  constructor(
    plan: GoalPlan | undefined,
    private readonly options: TrackerOptions = {},
  ) {
    this.replacePlan(plan);
  }

  get plan(): GoalPlan | undefined {
    return this.board?.plan;
  }

  get depthMap(): DepthMap | undefined {
    return this.positions?.map;
  }

  /** Whether kept reads must go on streaming, since nothing else tells their length and their end, or not soon enough. */
  get followsReads(): boolean {
    return this.positions !== undefined || (this.plan !== undefined && !this.plan.files);
  }

  /** When the oldest read that is not yet in a file left its pore. */
  get awaitingSince(): number | undefined {
    return this.awaited.values().next().value?.since;
  }

  replacePlan(plan: GoalPlan | undefined): void {
    const { tallies, options } = this;
    this.positions = plan?.positions && new PositionBoard(plan, tallies, options, this.depthRecord);
    this.board = this.positions ?? (plan && new GoalBoard(plan, tallies, options));
    this.depthRecord = this.depthMap?.record ?? this.depthRecord;
    for (const { kept } of this.pores.values()) if (kept) this.positions?.addUnderWay(kept.claim);
    for (const read of this.awaited.values()) this.positions?.addUnderWay(read);
    this.revision++;
  }

  progress(): GoalProgress[] {
    return this.board?.progress() ?? [];
  }

  /** For a few of the goals per position, and otherwise none. */
  depthPlots(): DepthPlot[] {
    return this.positions?.plots() ?? [];
  }

  /** @param unseenSeconds How long the read was in its pore before the signal that gave the evidence. */
  claimFor(evidence: Evidence, onControlChannel = false, unseenSeconds = 0): Claim | undefined {
    return this.board?.claimFor(evidence, unseenSeconds * this.board.plan.basesPerSecond, onControlChannel);
  }

  wants(claim: Claim): boolean {
    return this.board?.wants(claim) ?? true;
  }

  /** A read has had its final action. */
  decided(read: DecidedRead): void {
    const { channel, readId, claim, isKept } = read;
    this.positions?.decided(read);
    const known = this.pores.get(channel);
    if (known?.readId === readId) known.wasEjected = !isKept && !this.options.dryRun;
    if (!claim) return;
    if (!isKept) return this.count(claim, { observed: 1, ejected: 1 });
    const pore = this.poreWith(channel, readId, this.clock);
    pore.kept = { claim, at: this.clock };
    this.poresByKeptRead.set(readId, pore);
    this.count(claim, { observed: 1, kept: 1 });
  }

  /** MinKNOW did not eject a read that counted as ejected, so it was sequenced after all. */
  escaped(claim: Claim, readId: string, seconds: number): void {
    this.count(claim, { ejected: -1, kept: 1 });
    this.leftPore(claim, readId, seconds);
  }

  /** No message says that a read has ended. The next read on its channel tells, or its silence while others go on. */
  saw({ channel, readId, readStart, seenUntil, chunkSeconds, movingShare }: SeenChunk): void {
    const known = this.pores.get(channel);
    if (known && known.readId !== readId && readStart < known.start) return;
    this.clock = Math.max(this.clock, seenUntil);
    this.chunkSeconds = chunkSeconds;
    const pore = this.poreWith(channel, readId, readStart);
    pore.seconds += movingShare * Math.max(0, seenUntil - pore.seenUntil);
    pore.seenUntil = Math.max(pore.seenUntil, seenUntil);
  }

  /** Call it between messages: within one, the reads whose chunks have yet to be seen would look silent. */
  sawAll(): void {
    if (this.clock < this.timeoutsCheckedAt + 1) return;
    this.timeoutsCheckedAt = this.clock;
    this.endSilentReads(SILENT_CHUNKS);
    this.timeOutPores();
  }

  /** Ends the channel's read at once. This is for recorded reads, whose length is known. */
  ended(channel: number, seconds: number): void {
    const claim = this.takeClaim(this.pores.get(channel));
    this.pores.delete(channel);
    if (claim) this.countFinished(claim, this.measure(seconds));
  }

  /** The reads that were still streaming may have been cut short, so only a file can still make them count. */
  streamEnded(): void {
    this.endSilentReads(1);
    for (const { readId, kept } of this.pores.values()) {
      if (kept && this.needsFile(kept.claim)) this.expectInFile(kept.claim, readId);
      else if (kept) this.countLost(kept.claim);
    }
    this.pores.clear();
    this.poresByKeptRead.clear();
    // The sequencer's clock may start again.
    this.clock = this.timeoutsCheckedAt = 0;
  }

  /** A read counts once, however many files hold it. */
  written(readId: string, bases: number, passed: boolean): void {
    // A read can reach a file before its pore takes the next one.
    const pore = this.poresByKeptRead.get(readId);
    const read = this.awaited.get(readId) ?? this.takeClaim(pore);
    if (!read) return;
    this.awaited.delete(readId);
    if (passed) this.countFinished(read, bases);
    else this.countLost(read);
  }

  /** Gives up on reads that no file has shown in time. Returns how many. */
  timeOutFiles(): number {
    const oldest = this.now() - 1000 * (this.plan?.files?.timeoutSeconds ?? -Infinity);
    const before = this.awaited.size;
    for (const { readId, since } of this.awaited.values()) {
      if (since >= oldest && this.awaited.size <= MAX_AWAITED_READS) break;
      this.written(readId, 0, false);
    }
    return before - this.awaited.size;
  }

  state(): GoalState {
    const tallies = [...this.tallies].map(([name, tally]) => ({ name, ...tally }));
    const inPores = [...this.pores.values()].flatMap(({ readId, kept }) =>
      kept && this.needsFile(kept.claim) ? this.asAwaited(kept.claim, readId) : [],
    );
    return { tallies, awaited: [...this.awaited.values(), ...inPores] };
  }

  /** Call it before any read is seen. Reads that were under way are lost, unless a file is awaited for them. */
  restore({ tallies, awaited }: GoalState): void {
    for (const { name, ...tally } of tallies) this.tallies.set(name, { ...tally, lost: tally.kept - tally.finished });
    for (const read of awaited) {
      this.awaited.set(read.readId, read);
      this.count(read, { lost: -1 });
      this.positions?.addUnderWay(read);
    }
    this.revision++;
  }

  restoreDepth(record: DepthRecord): void {
    this.depthRecord = record;
    this.replacePlan(this.plan);
  }

  private now(): number {
    return (this.options.now ?? Date.now)();
  }

  private poreWith(channel: number, readId: string, start: number): Pore {
    const known = this.pores.get(channel);
    if (known?.readId === readId) return known;
    if (known) this.endRead(known);
    if (known?.wasEjected) this.positions?.poreYield.captured(start - known.seenUntil);
    const pore = { readId, start, seenUntil: start, seconds: 0 };
    this.pores.set(channel, pore);
    return pore;
  }

  private takeClaim(pore: Pore | undefined): Claim | undefined {
    if (!pore?.kept) return undefined;
    const { claim } = pore.kept;
    pore.kept = undefined;
    this.poresByKeptRead.delete(pore.readId);
    return claim;
  }

  private endRead(pore: Pore): void {
    const claim = this.takeClaim(pore);
    if (claim) this.leftPore(claim, pore.readId, pore.seconds + UNSEEN_SECONDS);
  }

  /** A pore may wait long for its next read, or never get one. */
  private endSilentReads(chunks: number): void {
    if (!this.followsReads) return;
    for (const pore of this.pores.values()) {
      if (this.clock - pore.seenUntil > chunks * this.chunkSeconds) this.endRead(pore);
    }
  }

  private timeOutPores(): void {
    for (const pore of this.pores.values()) {
      if (!pore.kept || this.clock - pore.kept.at <= (this.plan?.timeoutSeconds ?? 0)) continue;
      this.countLost(pore.kept.claim);
      this.takeClaim(pore);
    }
  }

  private leftPore(claim: Claim, readId: string, seconds: number): void {
    const bases = this.measure(seconds);
    if (!this.needsFile(claim)) return this.countFinished(claim, bases);
    this.positions?.expect(claim, bases);
    this.expectInFile(claim, readId);
  }

  /** Estimates the length of a whole read, and adds it to the run's. */
  private measure(seconds: number): number {
    const bases = seconds * (this.plan?.basesPerSecond ?? 0);
    this.depthMap?.lengths.add(bases);
    return bases;
  }

  private needsFile({ isControl }: Claim): boolean {
    return this.plan?.files !== undefined && !isControl;
  }

  private asAwaited({ goals, origin, barcode, basesUnderWay }: Claim, readId: string): AwaitedRead {
    return { goals, origin, ...(basesUnderWay !== undefined && { barcode, basesUnderWay }), readId, since: this.now() };
  }

  private expectInFile(claim: Claim, readId: string): void {
    this.awaited.set(readId, this.asAwaited(claim, readId));
  }

  private countLost(claim: Claim): void {
    this.positions?.expect(claim, 0);
    this.count(claim, { lost: 1 });
  }

  private countFinished(claim: Claim, bases: number): void {
    this.positions?.addFinished(claim, bases);
    for (const name of claim.goals) {
      this.count({ goals: [name] }, { finished: 1, bases: this.board?.basesOn(name, claim, bases) ?? 0 });
    }
  }

  private count({ goals }: Claim, changes: Partial<Tally>): void {
    for (const name of goals) {
      const tally = this.tallies.get(name);
      if (tally) for (const [key, change] of Object.entries(changes)) tally[key as keyof Tally] += change;
    }
    this.revision++;
  }
}

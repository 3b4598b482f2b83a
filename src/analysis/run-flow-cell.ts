// Which kind of flow cell a finished run was on. On another kind, the same channel lies in another region.
import { readdir } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { CONTROL_REGIONS, type Experiment } from '../decide/experiment.js';
import { layOutRegions, regionMisfit } from '../decide/regions.js';
import { UserError } from '../errors.js';
import type { Basecall } from '../formats/basecalls.js';
import { FLOW_CELLS, type FlowCell, type FlowCellName, flowCellNamed } from '../formats/flow-cell.js';
import { type LedgerRead, readLedgerReads } from '../formats/ledger.js';
import { quoted } from '../formats/problems.js';
import type { SignalRead } from '../formats/signal-read.js';
import { MIB, readTextFile } from '../formats/text-file.js';
import { DecisionJoin } from './stats/decision-join.js';

/** Something in a run's files, and the flow cells that it allows. */
export interface Clue {
  /** A clause, such as `reads.bam is from the flow cell FAX12345, a MinION`. */
  says: string;
  fits: FlowCell[];
}

/** In the order in which they are assumed. */
const ALL = [FLOW_CELLS.minion, FLOW_CELLS.promethion, FLOW_CELLS.flongle];
const LOOK_AHEAD = { reads: 2000, bases: 20e6 };
/** So many channels of a larger flow cell would not all be among its first 126. */
const FLONGLE_EVIDENCE = { channels: 16, highest: 100 };

function namingClue(path: string, codeOrId: string | undefined): Clue[] {
  const flowCell = flowCellNamed(codeOrId);
  return flowCell ? [{ says: `${path} names the flow cell ${codeOrId}, a ${flowCell.label}`, fits: [flowCell] }] : [];
}

function channelClue(source: string, highest: number): Clue[] {
  const fits = ALL.filter(({ channelCount }) => highest <= channelCount);
  return fits.length % ALL.length === 0 ? [] : [{ says: `${source} has a read from channel ${highest}`, fits }];
}

/** MinKNOW's summary lies beside fastq_pass and bam_pass, in which the reads may be a folder deeper. */
async function summaryClues(readsPath: string): Promise<Clue[]> {
  const folder = dirname(resolve(readsPath));
  const ofReads = [folder, dirname(folder)].find((each) => /^((fastq|bam)_)?(pass|fail)$/.test(basename(each)));
  const run = ofReads === undefined ? folder : dirname(ofReads);
  const names = (await readdir(run).catch(() => [])).filter((name) =>
    /^(final_summary.*\.txt|sample_sheet_.*\.csv)$/.test(name),
  );
  const clues: Clue[] = [];
  for (const path of names.map((name) => join(run, name))) {
    const text = await readTextFile(path, { maxBytes: MIB }).catch(() => '');
    const found = [/^flow_cell_id=(\w+)/m.exec(text)?.[1], /\bFLO-\w+/.exec(text)?.[0]].find((each) =>
      flowCellNamed(each),
    );
    clues.push(...namingClue(path, found));
  }
  return clues;
}

export interface FlowCellEvidence {
  clues: Clue[];
  /** Whether the channels look like a Flongle's, though any flow cell has those. */
  suggestFlongle?: boolean;
}

export interface FirstReads<Read> extends FlowCellEvidence {
  /** All the reads, the first too. */
  reads: AsyncIterable<Read>;
}

/** A source's first reads, and the source with those still in it. */
async function lookAhead<Read>(
  all: AsyncIterable<Read>,
  basesOf: (read: Read) => number,
): Promise<[Read[], AsyncIterable<Read>]> {
  const iterator = all[Symbol.asyncIterator]();
  const first: Read[] = [];
  for (let bases = 0; first.length < LOOK_AHEAD.reads && bases < LOOK_AHEAD.bases;) {
    const next = await iterator.next();
    if (next.done) break;
    bases += basesOf(next.value);
    first.push(next.value);
  }
  async function* reads(): AsyncGenerator<Read, void> {
    yield* first.splice(0);
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [first, reads()];
}

function evidenceOfChannels(source: string, channels: number[]): Required<FlowCellEvidence> {
  const highest = Math.max(0, ...channels);
  const suggestFlongle = new Set(channels).size >= FLONGLE_EVIDENCE.channels && highest >= FLONGLE_EVIDENCE.highest;
  return { clues: channelClue(source, highest), suggestFlongle };
}

/** Looks at a run's first reads, and at MinKNOW's files beside them. */
export async function lookAtFirstReads(all: AsyncIterable<Basecall>): Promise<FirstReads<Basecall>> {
  const [first, reads] = await lookAhead(all, ({ sequence }) => sequence.length);
  const channels = first.map(({ channel = 0 }) => channel);
  const byChannel = evidenceOfChannels(first[channels.indexOf(Math.max(...channels))]?.path, channels);
  // MinKNOW begins a file's name with the flow cell's id.
  const ids = new Map(
    first.map(({ flowCellId, path }) => [flowCellId ?? /^(\w+?)_(pass|fail)_/.exec(basename(path))?.[1], path]),
  );
  const clues = [
    ...[...ids].flatMap(([id, path]) => namingClue(path, id)),
    ...byChannel.clues,
    ...(first.length > 0 && first[0].path !== '-' ? await summaryClues(first[0].path) : []),
  ];
  return { ...byChannel, clues, reads };
}

export async function lookAtLedger(path: string): Promise<FirstReads<LedgerRead>> {
  const [first, reads] = await lookAhead(readLedgerReads(path), () => 0);
  return {
    ...evidenceOfChannels(
      path,
      first.map(({ channel }) => channel),
    ),
    reads,
  };
}

export function signalClues({ id, run, channel }: SignalRead): Clue[] {
  return [...namingClue(`read ${id}`, run.flowCell), ...channelClue('the signal', channel)];
}

/** @param conditions The conditions under which a decision table has each channel. */
export function decisionClues(experiment: Experiment, conditions: ReadonlyMap<number, ReadonlySet<string>>): Clue[] {
  const names = new Set([...experiment.regions, ...Object.values(CONTROL_REGIONS)].map(({ name }) => name));
  const placed = [...conditions].flatMap(([channel, found]) =>
    [...found].flatMap((name) => (names.has(name) ? { channel, name } : [])),
  );
  const clues = channelClue('the decision table', Math.max(0, ...conditions.keys()));
  const possible = ALL.filter(({ channelCount }) => regionMisfit(experiment, channelCount) === undefined);
  const misplaced = possible.map(({ channelCount }) => {
    const regionOf = layOutRegions(experiment, channelCount);
    return placed.find(({ channel, name }) => regionOf(channel)?.name !== name);
  });
  const example = misplaced.find((each) => each !== undefined);
  if (!example) return clues;
  const fits = possible.filter((_, at) => misplaced[at] === undefined);
  if (fits.length === 0) {
    const isControl = Object.values(CONTROL_REGIONS).some(({ name }) => name === example.name);
    throw new UserError(
      `The decision table has channel ${example.channel} under ${quoted(example.name)}, and on no flow cell does ${experiment.path} ` +
        'lay out the regions as the table has them. Give the experiment that the run used' +
        (isControl ? ', with control_channels for any channels that --channels left out.' : '.'),
    );
  }
  return [
    ...clues,
    { says: `the decision table has the regions of a ${fits.map(({ label }) => label).join(' or ')}`, fits },
  ];
}

/** What a decision table alone says, where there are no reads. */
export async function lookAtDecisions(experiment: Experiment, path: string): Promise<FlowCellEvidence> {
  const { conditions } = await DecisionJoin.load([path]);
  const { suggestFlongle } = evidenceOfChannels(path, [...conditions.keys()]);
  return { clues: decisionClues(experiment, conditions), suggestFlongle };
}

export interface FlowCellChoice {
  flowCell: FlowCell;
  /** Whether the clues allow another flow cell too. */
  isGuessed: boolean;
}

/**
 * The flow cell that was given, or else the one that the clues allow.
 * @throws UserError where they contradict it, or contradict each other and the regions depend on it.
 */
export function chooseFlowCell(
  experiment: Experiment | undefined,
  given: FlowCellName | undefined,
  { clues, suggestFlongle = false }: FlowCellEvidence,
): FlowCellChoice {
  const allowed = ALL.filter((flowCell) => clues.every(({ fits }) => fits.includes(flowCell)));
  if (given !== undefined) {
    const flowCell = FLOW_CELLS[given];
    const against = clues.find(({ fits }) => !fits.includes(flowCell));
    // Where the files disagree among themselves, the flag settles it.
    if (!against || allowed.length === 0) return { flowCell, isGuessed: false };
    throw new UserError(
      `--flow-cell is ${given}, but ${against.says}. Leave the flag out, or check that the files are from this run.`,
    );
  }
  if (allowed.length === 0) {
    const rival = clues.find(({ fits }) => !fits.includes(clues[0].fits[0])) ?? clues[0];
    if (experiment && experiment.regions.length > 1) {
      throw new UserError(
        `The files disagree on the flow cell: ${clues[0].says}, but ${rival.says}. Give the files of one run.`,
      );
    }
    const largest = clues.map(({ fits }) => fits[0]).sort((a, b) => b.channelCount - a.channelCount)[0];
    return { flowCell: largest, isGuessed: true };
  }
  const fitting = allowed.filter(
    ({ channelCount }) => !experiment || regionMisfit(experiment, channelCount) === undefined,
  );
  const flowCell =
    suggestFlongle && fitting.includes(FLOW_CELLS.flongle) ? FLOW_CELLS.flongle : (fitting[0] ?? allowed[0]);
  return { flowCell, isGuessed: fitting.length > 1 };
}

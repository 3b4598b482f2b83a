// What `stats` says beyond readfish's tables, for the terminal and for the report.
import type { FlowCell } from '../../formats/flow-cell.js';
import { bases, count, counted, percent, rounded, sum } from '../figures.js';
import { depthSection } from '../report/depth-section.js';
import { enrichmentSection, enrichmentInWords } from '../report/enrichment-section.js';
import { type Content, note, paragraph, section, table } from '../report/html.js';
import { page } from '../report/page.js';
import { coverageSection, depthsOf, flowCellSection, lengthsSection, yieldSection } from '../report/run-sections.js';
import type { Comparison, RunAccount } from '../run-account.js';
import { tableLine } from '../../formats/tables/cells.js';
import { type DecisionJoin, FATE_NAMES } from './decision-join.js';
import { asText, type GroupedTable } from './grouped-table.js';
import { printable } from '../../printable.js';

export interface RunReport {
  title: string;
  account: RunAccount;
  flowCell: FlowCell;
  join?: DecisionJoin;
  /** What the reader should know of the input. */
  remarks: string[];
}

const MAX_LISTED_TARGETS = 20;
const FATE_COLUMNS = ['What became of the read', 'Reads', 'Basecalled', 'Not basecalled', 'Bases'];

function whatHappened(join: DecisionJoin, account: RunAccount): { rows: string[][]; sentences: string[] } {
  const totals = join.totals();
  const { unseen, splitReads } = join;
  const rows = [...totals].map(([fate, { found, missing, bases: yielded }]) => [
    FATE_NAMES[fate],
    ...[found + missing, found, missing].map(count),
    bases(yielded),
  ]);
  rows.push(['Not in the decision table', ...[unseen.reads, unseen.reads, 0].map(count), bases(unseen.bases)]);
  const [found, missing] = (['found', 'missing'] as const).map((side) =>
    sum([...totals.values()].map((fate) => fate[side])),
  );
  if (found === 0) return { rows, sentences: ['No read is in the decision table. Check that both are from one run.'] };

  const { lostReads } = account;
  const failed = totals.get('failed');
  const onTarget = sum(account.comparisons().map(({ selecting }) => selecting.onTarget.reads));
  const sentences = [
    `On-target reads lost by ejection: ${count(lostReads)} of ${count(onTarget)} (${percent(lostReads, onTarget)}).`,
    missing > 0 &&
      `Decided but not basecalled: ${counted(missing, 'read')}. MinKNOW drops reads below its length limit, as many ejected ones are, and puts poor ones in its fail folder. Any of them that were on target are not counted as lost.`,
    unseen.reads > 0 &&
      `Basecalled but not in the table: ${counted(unseen.reads, 'read')}. Such reads ended within their first chunk, or passed during a mux scan or while nothing was selecting.`,
    splitReads > 0 &&
      `Matched by the id of the read that the basecaller split them from: ${counted(splitReads, 'read')}.`,
    failed !== undefined &&
      `MinKNOW could not eject ${counted(failed.found + failed.missing, 'read')}: the strand had ended, or was too long.`,
    totals.has('ranOn') &&
      'A read that ran on is over 2 kb longer than when it was decided: its ejection was refused or late.',
  ];
  return { rows, sentences: sentences.filter((sentence) => sentence !== false) };
}

/** The depth of each gene, or other named target, with the least covered first where there are too many to list. */
function namedDepths(comparison: Comparison): string[] {
  const depths = depthsOf(comparison).filter(({ target }) => target.name !== undefined);
  if (depths.length === 0) return [];
  const isCut = depths.length > MAX_LISTED_TARGETS;
  const shown = isCut ? depths.toSorted((a, b) => a.depth - b.depth).slice(0, MAX_LISTED_TARGETS) : depths;
  const rows = shown.map(({ target: { name = '', strand }, depth, controlDepth }) => [
    strand === '.' ? name : `${name} (${strand})`,
    `${rounded(depth)}×`,
    controlDepth === undefined ? '' : `${rounded(controlDepth)}×`,
  ]);
  const which = isCut
    ? `the ${MAX_LISTED_TARGETS} least covered of ${counted(depths.length, 'target')}`
    : 'each target';
  const text = asText({ groups: [['Target'], ['Depth'], ['Without selection']], rows }).trimEnd();
  return ['', `Depth of ${which} in ${printable(comparison.targets.condition.name)}:`, text];
}

export function reportAsText({ account, join, remarks }: RunReport): string {
  const lines = account
    .comparisons()
    .map((each) => `${printable(each.targets.condition.name)}: ${enrichmentInWords(each)}`);
  lines.push(...account.comparisons().flatMap(namedDepths));
  if (join) {
    const { rows, sentences } = whatHappened(join, account);
    const groups: GroupedTable['groups'] = FATE_COLUMNS.map((title) => [title]);
    lines.push('', 'What happened:', asText({ groups, rows }).trimEnd(), ...sentences);
  }
  return [...lines, ...remarks].map((line) => `${line}\n`).join('');
}

function happenedSection(join: DecisionJoin, account: RunAccount): Content {
  const { rows, sentences } = whatHappened(join, account);
  const [first, ...rest] = sentences;
  return section(
    'What happened to each read',
    paragraph(first),
    table(FATE_COLUMNS, rows),
    rest.map((text) => note(text)),
  );
}

export function reportAsHtml({ title, account, flowCell, join, remarks }: RunReport): string {
  const comparisons = account.comparisons();
  return page({ title }, [
    depthSection(account.depth?.plots()),
    enrichmentSection(
      comparisons,
      remarks.map((remark) => note(remark)),
    ),
    lengthsSection(account),
    coverageSection(comparisons),
    yieldSection(account, comparisons),
    flowCellSection(account, flowCell),
    join && happenedSection(join, account),
  ]);
}

export function targetsAsCsv(account: RunAccount): string {
  const rows = account.comparisons().flatMap((comparison) =>
    depthsOf(comparison).map(({ target: { contig, start, end, strand, name = '' }, depth, controlDepth }) => {
      const depths = [depth.toFixed(3), controlDepth?.toFixed(3) ?? ''];
      return tableLine([comparison.targets.condition.name, contig, start, end, strand, ...depths, name], ',');
    }),
  );
  return `condition,contig,start,end,strand,depth,depth_without_selection,name\n${rows.join('')}`;
}

import { type GoalProgress, STAGES } from '../decide/goals/board.js';
import type { GoalPlan, GoalUnit, Place } from '../decide/goals/plan.js';
import type { UnreachedSpan } from '../decide/goals/positions/depth-map.js';
import type { Amplicon } from '../formats/amplicons.js';
import type { GoalTracker } from '../decide/goals/tracker.js';

const MAX_LISTED_GOALS = 30;

function amountInWords(amount: number, unit: GoalUnit): string {
  const number = amount.toLocaleString('en-US', { maximumFractionDigits: 1 });
  return unit === 'depth' ? `${number}x` : `${number} ${unit}`;
}

/** A line for each of the first items, and one that counts the rest. */
function firstLines<Item>(items: Item[], lineOf: (item: Item) => string): string[] {
  const rest = items.length - MAX_LISTED_GOALS;
  return [...items.slice(0, MAX_LISTED_GOALS).map(lineOf), ...(rest > 0 ? [`  … and ${rest} more`] : [])];
}

const basesInWords = (bases: number): string => amountInWords(bases, 'bases');

function reachedInWords({ amount, reached, met, positions }: GoalProgress, unit: GoalUnit): string {
  const [goal, ifMet] = [amountInWords(amount, unit), met ? ', met' : ''];
  if (!positions) return `${amountInWords(reached, unit)} of ${goal}${ifMet}`;
  const { inReach, outOfReach, full } = positions;
  if (inReach === 0) return 'out of reach, with next to no reads';
  // Rounded down, so that 100% means all.
  const share = `${Math.floor((1000 * full) / inReach) / 10}% of positions at ${goal}${ifMet}`;
  return outOfReach > 0 ? `${share}, leaving out ${basesInWords(outOfReach)} out of reach` : share;
}

/** A summary, and a line for each goal, those furthest behind first. */
export function progressInWords(progress: GoalProgress[], unit: GoalUnit): string[] {
  const share = ({ reached, amount, met }: GoalProgress): number => (met ? 1 : reached / amount);
  const lines = firstLines(
    progress.toSorted((a, b) => share(a) - share(b)),
    (goal) =>
      `  ${goal.name}: ${reachedInWords(goal, unit)}; ${STAGES.map((stage) => `${stage} ${goal[stage]}`).join(', ')}`,
  );
  return [`Goals: ${progress.filter(({ met }) => met).length} of ${progress.length} met.`, ...lines];
}

function unreachedInWords(spans: UnreachedSpan[]): string[] {
  if (spans.length === 0) return [];
  const lines = firstLines(
    spans.sort((a, b) => b.end - b.start - (a.end - a.start)),
    ({ contig, start, end, barcode, cause }) =>
      `  ${contig}:${start + 1}-${end}${barcode ? ` in ${barcode}` : ''}: ` +
      (cause === 'no_reads' ? 'next to no reads begin here' : 'reads end before they get here'),
  );
  return ['Out of reach, the longest first:', ...lines];
}

/** The progress, and the places that were out of reach. It takes a last look at every window, so it is for the end. */
export function outcomeInWords(tracker: GoalTracker): string[] {
  const { plan, depthMap } = tracker;
  depthMap?.surveyAll();
  const unreached = unreachedInWords([...(depthMap?.unreached() ?? [])].flat());
  return plan ? [...progressInWords(tracker.progress(), plan.unit), ...unreached] : [];
}

function acrossOrigin(place: Place | undefined): string {
  const { start, endAfterOrigin }: Partial<Amplicon> = place?.intervals[0] ?? {};
  return endAfterOrigin === undefined ? '' : ` (from ${start} across the origin to ${endAfterOrigin})`;
}

export function describeGoals(plan: GoalPlan): string[] {
  const { goals, unit, files, timeoutSeconds, stopAfterSeconds, positions } = plan;
  const lines = firstLines(goals, ({ name: title, place, amount, enough }) => {
    const name = title + acrossOrigin(place);
    if (amount === 0) return `  ${name}: none wanted, so always ejected`;
    return `  ${name}: ${amountInWords(amount, unit)}${enough < amount ? `, met at ${amountInWords(enough, unit)}` : ''}`;
  });
  const countedWhen = files
    ? `it is in a FASTQ or BAM file in ${files.folder ?? "the run's folder"}`
    : 'it has left its pore';
  const whenAllMet =
    stopAfterSeconds === undefined ? 'the run goes on' : `the run is STOPPED ${stopAfterSeconds} s later`;
  return [
    '',
    positions
      ? `Goals: depth at every position. A read is ejected (goal_met) if the pore can fill more of what is missing without it.`
      : `Goals: ${goals.length}. Once one is met, further reads for it are ejected (goal_met).`,
    ...lines,
    ...(positions
      ? [
          `  One is met when ${Number((100 * positions.breadth).toFixed(4))}% of the positions that reads can reach have that depth.`,
        ]
      : []),
    `  A kept read counts once ${countedWhen}, unless it stays in the pore for over ${timeoutSeconds} s.`,
    `  When all are met the operator is told, and ${whenAllMet}.`,
  ];
}

import type { GoalProgress } from '../decide/goals/board.js';
import type { GoalPlan, GoalUnit } from '../decide/goals/plan.js';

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

/** A summary, and a line for each goal, those furthest behind first. */
export function progressInWords(progress: GoalProgress[], unit: GoalUnit): string[] {
  const share = ({ reached, amount, met }: GoalProgress): number => (met ? 1 : reached / amount);
  const lines = firstLines(
    progress.toSorted((a, b) => share(a) - share(b)),
    ({ name, amount, reached, met, observed, ejected, kept, finished, lost }) =>
      `  ${name}: ${amountInWords(reached, unit)} of ${amountInWords(amount, unit)}${met ? ', met' : ''}; ` +
      `observed ${observed}, ejected ${ejected}, kept ${kept}, finished ${finished}, lost ${lost}`,
  );
  return [`Goals: ${progress.filter(({ met }) => met).length} of ${progress.length} met.`, ...lines];
}

export function describeGoals({ goals, unit, files, timeoutSeconds, stopAfterSeconds }: GoalPlan): string[] {
  const lines = firstLines(goals, ({ name, amount, enough }) => {
    if (amount === 0) return `  ${name}: none wanted, so always ejected`;
    return `  ${name}: ${amountInWords(amount, unit)}${enough < amount ? `, met at ${amountInWords(enough, unit)}` : ''}`;
  });
  const countedWhen = files
    ? `it is in a FASTQ or BAM file in ${files.folder ?? "the run's folder"}`
    : 'its pore takes the next';
  const whenAllMet =
    stopAfterSeconds === undefined ? 'the run goes on' : `the run is STOPPED ${stopAfterSeconds} s later`;
  return [
    '',
    `Goals: ${goals.length}. Once one is met, further reads for it are ejected (goal_met).`,
    ...lines,
    `  A kept read counts once ${countedWhen}, unless it stays in the pore for over ${timeoutSeconds} s.`,
    `  When all are met the operator is told, and ${whenAllMet}.`,
  ];
}

import { bases, count, counted } from '../analysis/figures.js';
import { histogram, linearAxis } from '../analysis/report/charts.js';
import { enrichmentSection } from '../analysis/report/enrichment-section.js';
import { type Content, figure, note, paragraph, section, table } from '../analysis/report/html.js';
import { page } from '../analysis/report/page.js';
import { flowCellSection, lengthsSection, yieldSection } from '../analysis/report/run-sections.js';
import type { RunAccount } from '../analysis/run-account.js';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import { quantile } from '../simulate/statistics.js';
import { LENGTHS, MEMBERS, TARGET } from './community.js';
import type { Pace } from './pace.js';

const LATENCY_BINS = 40;

export const speedInWords = (speed: number): string => (speed === 1 ? 'real speed' : `${speed} times real speed`);

export function paceInWords({ latencies, late }: Pace): string {
  const [middle, slow] = [0.5, 0.95].map((share) => count(quantile(latencies, share)));
  const ejections = `Half of the ejections came within ${middle} ms of the signal that decided them, and 95% within ${slow} ms.`;
  const busy = `This computer was too busy to judge ${counted(late, 'read')} in time. Such reads are kept, which lowers the enrichment.`;
  return `${latencies.length > 0 ? ejections : 'No read was ejected.'} ${late > 0 ? busy : 'No answer came too late.'}`;
}

function latencySection(pace: Pace): Content {
  const { latencies, speed } = pace;
  const x = linearAxis(quantile(latencies, 1) || 1, count);
  const width = x.ticks.at(-1)! / LATENCY_BINS;
  const edges = Array.from({ length: LATENCY_BINS + 1 }, (_, at) => at * width);
  const counts = new Array<number>(LATENCY_BINS).fill(0);
  for (const latency of latencies) counts[Math.min(LATENCY_BINS - 1, Math.floor(latency / width))]++;
  const description = counted(latencies.length, 'ejection');
  const frame = { x, xTitle: 'Milliseconds from the signal to the ejection', description };
  return section(
    'Decision latency',
    paragraph(paceInWords(pace)),
    figure(description, histogram(frame, edges, [{ name: 'Ejections', tone: 'ejected', counts }])),
    note(
      'This is real time on this computer, for sending the signal, calling bases, mapping them and sending the answer. ',
      speed > 1 &&
        `The sequencer ran at ${speed} times real speed, so each delay cost ${speed} times as many bases as it would in a real run.`,
    ),
  );
}

export interface DemoFacts {
  account: RunAccount;
  pace: Pace;
  model: string;
  seed: number;
}

function methodSection({ account, pace, model, seed }: DemoFacts): Content {
  const rows = MEMBERS.map(({ name, length, abundance }) => [
    name.replaceAll('_', ' ') + (name === TARGET ? ' (the target)' : ''),
    bases(length),
    `${abundance}%`,
  ]);
  return section(
    'What was simulated',
    paragraph(
      `A virtual MinION sequenced this community for ${count(account.span.end)} seconds, at ${speedInWords(pace.speed)}. The genomes are random sequence `,
      `(seed ${String(seed)}), in fragments of ${bases(LENGTHS.mean)} on average. porekeeper saw only their raw current, through `,
      `MinKNOW's protocol. It called it with the ${model} model, mapped it, and ejected what was not the target.`,
    ),
    table(['Genome', 'Size', 'Share of molecules'], rows),
    paragraph(
      "All yields come from the sequencer's own record of what passed each pore, including the reads that were under ",
      `way when the run ended. Target reads ejected by mistake: ${count(account.lostReads)}.`,
    ),
    note(
      'A real run will gain less: real genomes have repeats, real signal is harder to call, and real pores wear out.',
    ),
  );
}

export function demoReport(facts: DemoFacts): string {
  const { account, pace } = facts;
  const comparisons = account.comparisons();
  return page({ title: 'porekeeper demo: finding a rare microbe', badge: 'Simulated' }, [
    enrichmentSection(comparisons),
    lengthsSection(account),
    yieldSection(account, comparisons),
    latencySection(pace),
    flowCellSection(account, FLOW_CELLS.minion),
    methodSection(facts),
  ]);
}

// `stats`: aligns a finished run's basecalls, sorts them as the rules would, and reports on the enrichment.
import { basename, join as joinPath, parse } from 'node:path';
import { counted, entryOf } from '../figures.js';
import { asFastq, bestHitLine, mapReads } from '../map-reads.js';
import { FileNames, OutputFolder } from '../output-folder.js';
import { ReadLabels } from '../read-labels.js';
import { Repeats } from '../repeats.js';
import { RunAccount } from '../run-account.js';
import { DecisionJoin, isEjection } from './decision-join.js';
import { reportAsHtml, reportAsText, targetsAsCsv } from './run-report.js';
import { chooseFlowCell, decisionClues, lookAtFirstReads } from '../run-flow-cell.js';
import { asCsv, type GroupedTable } from './grouped-table.js';
import { asShortText } from './long-table.js';
import { SampleTotals } from './sample-totals.js';
import { Summary } from './summary.js';
import type { Alignment } from '../../engine/mappers/align/index.js';
import { withEngine } from '../../engine/pools/thread-pool.js';
import { UserError } from '../../errors.js';
import { type Basecall, type BasecallFile, findBasecallFiles } from '../../formats/basecalls.js';
import { type OutputFile, withOutputFile } from '../../formats/output-file.js';
import { checkAgainstReference } from '../../experiment/check-reference.js';
import { type Action, ACTIONS, type Condition, conditionsOf, type Experiment } from '../../decide/experiment.js';
import type { FlowCellName } from '../../formats/flow-cell.js';
import { Rulebook } from '../../decide/rulebook.js';
import type { Log } from '../../telemetry/log.js';
import { BASECALL_ACCURACY, type InputOpener } from '../inputs.js';

export interface StatsSettings {
  /** FASTQ or BAM files, or folders of them. */
  reads: string[];
  reference: string;
  /** The experiment's own files, which no output may overwrite. */
  experimentFiles: (string | undefined)[];
  decisions?: string[];
  html?: string;
  outDir: string;
  pafOut: boolean;
  demultiplex: boolean;
  csv: boolean;
  flowCell?: FlowCellName;
  padding?: number;
  workers: number;
}

interface Work {
  open: InputOpener;
  log: Log;
  files: BasecallFile[];
  folder: OutputFolder;
  report?: OutputFile;
}

type Demultiplexer = (condition: Condition, action: Action) => Promise<OutputFile>;

/** Every condition gets a file for each action, even if it stays empty. */
async function openDemultiplexer(folder: OutputFolder, experiment: Experiment): Promise<Demultiplexer> {
  const names = new FileNames();
  const files = new Map<string, Promise<OutputFile>>();
  const fileFor: Demultiplexer = (condition, action) => {
    const name = `${names.of(condition.name)}_${action}.fastq.gz`;
    return entryOf(files, name, () => folder.open(name));
  };
  for (const condition of conditionsOf(experiment)) for (const action of ACTIONS) await fileFor(condition, action);
  return fileFor;
}

async function account(experiment: Experiment, settings: StatsSettings, work: Work): Promise<string> {
  const { open, log, files, folder, report } = work;
  const paf = settings.pafOut ? await folder.open('readfish_fastq_stats.paf') : undefined;
  const demultiplexer = settings.demultiplex ? await openDemultiplexer(folder, experiment) : undefined;
  const join = settings.decisions && (await DecisionJoin.load(settings.decisions));
  const index = await open.reference(settings.reference, BASECALL_ACCURACY);
  for (const warning of checkAgainstReference(experiment, index.contigs)) log.warning(warning);
  for (const notice of experiment.notices) log.info(notice);
  const repeats = new Repeats();
  const first = await lookAtFirstReads(open.basecalls(files, repeats));
  if (join) first.clues.push(...decisionClues(experiment, join.conditions));
  const { flowCell, isGuessed } = chooseFlowCell(experiment, settings.flowCell, first);
  const rulebook = new Rulebook(experiment, { channelCount: flowCell.channelCount, padding: settings.padding });
  const summary = new Summary(conditionsOf(experiment), index.contigs);
  const run = new RunAccount(rulebook, index.contigs);
  const labels = new ReadLabels(experiment, flowCell, isGuessed);
  const samples = experiment.sampleSheet && new SampleTotals(experiment.sampleSheet);
  let [reads, duplexReads, ejectedControls] = [0, 0, 0];

  async function take(read: Basecall, hits: Alignment[]): Promise<void> {
    const { startTime, sequence } = read;
    const { length } = sequence;
    const { channel, barcode } = labels.of(read);
    const assessment = rulebook.match(channel, { bases: length, hits, barcode });
    reads++;
    if (barcode !== undefined) samples?.add(barcode, length);
    summary.add(assessment, hits[0]?.contig, length);
    await paf?.write(bestHitLine(read, hits));
    await (await demultiplexer?.(assessment.condition, assessment.action))?.write(asFastq(read));
    if (read.duplex) return void duplexReads++;
    const [places, start] = [hits.filter(({ primary }) => primary), startTime && startTime / 1000];
    const fate = join?.add(read);
    if (isEjection(fate) && run.armOf(channel) === 'control') ejectedControls++;
    run.add({ channel, barcode, length, places, start, ejected: isEjection(fate), surplus: fate === 'surplus' });
  }
  await withEngine({ mapper: { method: 'align', index } }, settings.workers, async (engine) => {
    for await (const mapped of mapReads(engine, first.reads)) await take(...mapped);
  });
  if (reads === 0) throw new UserError(`There are no reads in ${settings.reads.join(', ')}. Check the path.`);

  const remarks = [...labels.remarks(), ...repeats.remarks()];
  if (ejectedControls > 0) {
    remarks.push(
      `The run ejected ${counted(ejectedControls, 'read')} on channels that count as the control here, so the enrichment is wrong. Check the flow cell, and that ${experiment.path} has the run's control channels.`,
    );
  }
  if (run.depth) {
    remarks.push(
      'Goals per position eject reads from full places on purpose, so judge this run by its depth, not by enrichment.',
    );
  }
  if (duplexReads > 0) {
    remarks.push(
      `Left out of the enrichment, since their two strands count already: ${counted(duplexReads, 'duplex read')}.`,
    );
  }
  const runReport = {
    title: `Adaptive sampling with ${basename(experiment.path)}`,
    account: run,
    flowCell,
    join,
    remarks,
  };
  const { conditions, contigs } = summary.tables();
  const barcodes = samples?.table();
  const csvName = (table: string): string => `${parse(experiment.path).name}_${table}.csv`;
  if (settings.csv) {
    const tables = {
      conditions: asCsv(conditions),
      contigs: asCsv(contigs),
      targets: targetsAsCsv(run),
      ...(barcodes && { barcodes: asCsv(barcodes) }),
    };
    for (const [name, text] of Object.entries(tables)) await folder.save(csvName(name), text);
  }
  await report?.write(reportAsHtml(runReport));
  const shown = (table: GroupedTable, name: string, column: number): string =>
    asShortText(table, {
      column,
      shows: 'most',
      file: settings.csv ? joinPath(settings.outDir, csvName(name)) : undefined,
    });
  const bySample = barcodes ? `Samples:\n${shown(barcodes, 'barcodes', 2)}` : '';
  return `${shown(conditions, 'conditions', 1)}Contigs:\n${shown(contigs, 'contigs', 5)}${bySample}\n${reportAsText(runReport)}`;
}

/** Writes the files, and returns the text for standard output. */
export async function runStats(
  experiment: Experiment,
  settings: StatsSettings,
  open: InputOpener,
  log: Log,
): Promise<string> {
  const files = await findBasecallFiles(settings.reads);
  const inputs = [
    ...settings.experimentFiles,
    settings.reference,
    ...(settings.decisions ?? []),
    ...files.map(({ path }) => path),
  ];
  const html = settings.html?.replace(/(?<!\.html?)$/i, '.html');
  return OutputFolder.fill(settings.outDir, inputs, (folder) => {
    const run = (report?: OutputFile): Promise<string> =>
      account(experiment, settings, { open, log, files, folder, report });
    if (html === undefined) return run();
    return html === basename(html) ? folder.open(html).then(run) : withOutputFile(html, run, { inputs });
  });
}

import { basename, parse } from 'node:path';
import { type Command, Option } from 'commander';
import { counted, entryOf } from '../analysis/figures.js';
import { asFastq, bestHitLine, mapReads } from '../analysis/map-reads.js';
import { FileNames, OutputFolder } from '../analysis/output-folder.js';
import { ReadLabels } from '../analysis/read-labels.js';
import { Repeats } from '../analysis/repeats.js';
import { RunAccount } from '../analysis/run-account.js';
import { DecisionJoin, isEjection } from '../analysis/stats/decision-join.js';
import { findingsAsHtml, findingsAsText, targetsAsCsv } from '../analysis/stats/findings.js';
import { asCsv, asText } from '../analysis/stats/grouped-table.js';
import { Summary } from '../analysis/stats/summary.js';
import type { Alignment } from '../engine/mappers/align/index.js';
import { withEngine } from '../engine/pools/thread-pool.js';
import { UserError } from '../errors.js';
import { type Basecall, type BasecallFile, findBasecallFiles } from '../formats/basecalls.js';
import { type OutputFile, withOutputFile } from '../formats/output-file.js';
import { checkAgainstReference } from '../experiment/check-reference.js';
import { type Action, ACTIONS, type Condition, conditionsOf, type Experiment } from '../decide/experiment.js';
import { FLOW_CELLS, type FlowCellName } from '../formats/flow-cell.js';
import { Rulebook } from '../decide/rulebook.js';
import type { Log } from '../telemetry/log.js';
import { alignableReference, BASECALL_ACCURACY, flowCellOption, readWithProgress } from './basecall-input.js';
import { loadFinishedExperiment } from './finished-experiment.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { integer, workersOption } from './options.js';
import { addIndexOptions, type IndexFlags, openReference } from './reference-input.js';

interface Flags extends IndexFlags, LogOptions {
  toml: string;
  fastqDirectory: string[];
  decisions?: string[];
  reference?: string;
  html?: string;
  outDir: string;
  pafOut: boolean;
  demultiplex: boolean;
  csv: boolean;
  flowCell: FlowCellName;
  padding: number;
  workers: number;
}

interface Work {
  reference: string;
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

/** Writes the files, and returns the text for standard output. */
async function account(experiment: Experiment, flags: Flags, log: Log, work: Work): Promise<string> {
  const { files, folder, report } = work;
  const flowCell = FLOW_CELLS[flags.flowCell];
  const rulebook = new Rulebook(experiment, { channelCount: flowCell.channelCount, padding: flags.padding });
  const paf = flags.pafOut ? await folder.open('readfish_fastq_stats.paf') : undefined;
  const demultiplexer = flags.demultiplex ? await openDemultiplexer(folder, experiment) : undefined;
  const join = flags.decisions && (await DecisionJoin.load(flags.decisions));
  const index = await openReference(work.reference, { accuracy: BASECALL_ACCURACY, ...flags });
  for (const warning of checkAgainstReference(experiment, index.contigs)) log.warning(warning);
  const summary = new Summary(conditionsOf(experiment), index.contigs);
  const run = new RunAccount(rulebook, index.contigs);
  const repeats = new Repeats();
  const labels = new ReadLabels(experiment, flowCell);
  let [reads, duplexReads] = [0, 0];

  async function take(read: Basecall, hits: Alignment[]): Promise<void> {
    const { startTime, sequence } = read;
    const { length } = sequence;
    const { channel, barcode } = labels.of(read);
    const assessment = rulebook.assess(channel, { bases: length, hits, barcode });
    reads++;
    summary.add(assessment, hits[0]?.contig, length);
    await paf?.write(bestHitLine(read, hits));
    await (await demultiplexer?.(assessment.condition, assessment.action))?.write(asFastq(read));
    if (read.duplex) return void duplexReads++;
    const [places, start] = [hits.filter(({ primary }) => primary), startTime && startTime / 1000];
    const fate = join?.add(read);
    run.add({ channel, barcode, length, places, start, ejected: isEjection(fate), surplus: fate === 'surplus' });
  }
  await withEngine({ index }, flags.workers, async (engine) => {
    for await (const mapped of mapReads(engine, readWithProgress(files, repeats))) await take(...mapped);
  });
  if (reads === 0) throw new UserError(`There are no reads in ${flags.fastqDirectory.join(', ')}. Check the path.`);

  const remarks = [...labels.remarks(), ...repeats.remarks()];
  if (duplexReads > 0) {
    remarks.push(
      `Left out of the enrichment, since their two strands count already: ${counted(duplexReads, 'duplex read')}.`,
    );
  }
  const findings = { title: `Adaptive sampling with ${basename(flags.toml)}`, account: run, flowCell, join, remarks };
  const { conditions, contigs } = summary.tables();
  if (flags.csv) {
    const tables = { conditions: asCsv(conditions), contigs: asCsv(contigs), targets: targetsAsCsv(run) };
    for (const [name, text] of Object.entries(tables)) await folder.save(`${parse(flags.toml).name}_${name}.csv`, text);
  }
  await report?.write(findingsAsHtml(findings));
  return `${asText(conditions)}Contigs:\n${asText(contigs)}\n${findingsAsText(findings)}`;
}

async function stats(flags: Flags, log: Log): Promise<void> {
  const { experiment, files: named } = await loadFinishedExperiment(flags.toml);
  const reference = flags.reference ?? (await alignableReference(experiment, 'Give --reference with a FASTA file.'));
  const files = await findBasecallFiles(flags.fastqDirectory);
  const inputs = [...named, reference, ...(flags.decisions ?? []), ...files.map(({ path }) => path)];
  const html = flags.html?.replace(/(?<!\.html?)$/i, '.html');
  const text = await OutputFolder.fill(flags.outDir, inputs, (folder) => {
    const run = (report?: OutputFile): Promise<string> =>
      account(experiment, flags, log, { reference, files, folder, report });
    if (html === undefined) return run();
    return html === basename(html) ? folder.open(html).then(run) : withOutputFile(html, run, { inputs });
  });
  process.stdout.write(text);
}

export function define(command: Command): void {
  command
    .requiredOption('--toml <file>', 'the experiment')
    .requiredOption('--fastq-directory <path...>', 'FASTQ or BAM files, or folders of them')
    .option('--decisions <file...>', "the run's decision table, to tell what really happened")
    .option('--reference <file>', "align to this, in place of the experiment's reference")
    .option('--html <name>', 'write the report as NAME.html')
    .option('--out-dir <folder>', 'where the files go', '.')
    .option('--no-paf-out', 'write no alignments')
    .option('--no-demultiplex', 'write no FASTQ for each condition and action')
    .option('--no-csv', 'write no CSV')
    .addOption(flowCellOption())
    .addOption(new Option('--prom', 'the same as --flow-cell promethion').implies({ flowCell: 'promethion' }))
    .option('--padding <bases>', 'as it was given to the run', integer(0), 0)
    .addOption(workersOption());
  addLogOptions(addIndexOptions(command, String(BASECALL_ACCURACY))).action((flags: Flags) =>
    withLog(flags, (log) => stats(flags, log)),
  );
}

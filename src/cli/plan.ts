import { parse } from 'node:path';
import { type Command, Option } from 'commander';
import { UsageError } from '../errors.js';
import { filesOf } from '../experiment/file-versions.js';
import { loadExperiment } from '../experiment/load-experiment.js';
import { FLOW_CELLS, type FlowCellName } from '../formats/flow-cell.js';
import { withOutputFile } from '../formats/output-file.js';
import { tallyEarlierRun } from '../plan/earlier-run.js';
import { bedForMinknow, makePlan } from '../plan/plan.js';
import { ReadLengths } from '../plan/read-lengths.js';
import { planAsHtml, planAsText } from '../plan/report.js';
import type { Log } from '../telemetry/log.js';
import { baseCount, share } from './amounts.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { chunkSecondsOption, decimal, paddingOption } from './options.js';
import { withIndexProgress } from './reference-input.js';
import { say } from './say.js';

interface Flags extends LogOptions {
  toml?: string;
  n50?: number;
  meanLength?: number;
  reads?: string[];
  flowCell: FlowCellName;
  yield?: number;
  targetShare?: number;
  poreWear: number;
  captureSeconds: number;
  chunkSeconds: number;
  padding?: number;
  html?: string;
  bed?: string;
  measure: boolean;
}

/** What an ordinary run gives, well below the best. */
const USUAL_YIELDS: Record<FlowCellName, number> = { flongle: 0.5e9, minion: 10e9, promethion: 60e9 };
/** An N50 this far above the median is the mark of a run whose short reads were ejected. */
const SELECTED_RUN = { maxMedian: 1200, minN50PerMedian: 8 };

async function readLengths({ n50, meanLength, reads }: Flags, log: Log): Promise<ReadLengths> {
  if (reads) {
    const tally = await tallyEarlierRun(reads);
    const median = tally.median();
    if (median < SELECTED_RUN.maxMedian && tally.n50() > SELECTED_RUN.minN50PerMedian * median) {
      log.warning('Most of these reads are short. If that run ejected reads, give its sequencing summary, or --n50.');
    }
    return new ReadLengths(tally);
  }
  if (n50 === undefined)
    throw new UsageError("Give the library's read lengths: --n50 15kb, or --reads of an earlier run.");
  if (meanLength !== undefined && meanLength > n50) throw new UsageError('The mean length cannot be above the N50.');
  return ReadLengths.logNormal(n50, meanLength);
}

async function plan(given: string | undefined, flags: Flags, log: Log): Promise<void> {
  const path = given ?? flags.toml;
  if (path === undefined || (given && flags.toml)) throw new UsageError('Name one experiment file.');
  if (flags.targetShare === 0) throw new UsageError('With a --target-share of 0 there is nothing to select.');
  const lengths = await readLengths(flags, log);
  const experiment = await loadExperiment(path);
  const { channelCount } = FLOW_CELLS[flags.flowCell];
  const settings = { ...flags, channelCount, lengths, yieldBases: flags.yield ?? USUAL_YIELDS[flags.flowCell] };
  const result = await withIndexProgress(experiment.reference ?? '', (onProgress) =>
    makePlan(experiment, { ...settings, onProgress }),
  );
  for (const notice of experiment.notices) log.info(notice);
  for (const warning of result.warnings) log.warning(warning);
  process.stdout.write(planAsText(result));

  const inputs = [...filesOf(experiment), experiment.reference, ...(flags.reads ?? [])];
  const save = async (file: string, text: string, what: string): Promise<void> => {
    await withOutputFile(file, (output) => output.write(text), { inputs });
    say(`Wrote ${file}, ${what}.`);
  };
  const page = flags.html?.replace(/(?<!\.html?)$/i, '.html') ?? `${parse(path).name}_plan.html`;
  await save(page, planAsHtml(result), 'with the curves');
  if (flags.bed !== undefined) await save(flags.bed, bedForMinknow(result), "for MinKNOW's own adaptive sampling");
}

export function define(command: Command): void {
  const length = baseCount(100, 5e6, '15kb or 15000');
  const flowCell = new Option('--flow-cell <kind>', 'the kind of flow cell').choices(Object.keys(FLOW_CELLS));
  command
    .argument('[toml]', 'the experiment file')
    .option('--toml <file>', 'the same, as other commands take it')
    .addOption(paddingOption())
    .optionsGroup('The library:')
    .option('--n50 <bases>', 'the read N50, such as 15kb', length)
    .option('--mean-length <bases>', 'the mean read length (default: four fifths of the N50)', length)
    .addOption(
      new Option('--reads <path...>', "an earlier run's FASTQ, BAM or sequencing summary, for the lengths").conflicts([
        'n50',
        'meanLength',
      ]),
    )
    .option(
      '--target-share <share>',
      'how much of the sample is in the targets, or for depletion in the host (default: their share of the reference)',
      share,
    )
    .optionsGroup('The run:')
    .addOption(flowCell.default('minion'))
    .option(
      '--yield <bases>',
      'what it would give without selection (default: 10Gb on a MinION)',
      baseCount(1e4, 1e13, '10Gb'),
    )
    .addOption(
      new Option('--pore-wear <share>', 'the working time that selection costs a pore')
        .argParser(share)
        .default(0.2, '20%'),
    )
    .option('--capture-seconds <s>', "an empty pore's mean wait for a molecule", decimal(0, 3600), 1)
    .addOption(chunkSecondsOption())
    .optionsGroup('Output:')
    .option('--html <name>', 'the page with the curves (default: EXPERIMENT_plan.html)')
    .option('--bed <file>', "write the padded, stranded targets for MinKNOW's own adaptive sampling")
    .option('--no-measure', 'do not index the reference to find repeats and to measure this computer');
  addLogOptions(command).action((path: string | undefined, flags: Flags) =>
    withLog(flags, (log) => plan(path, flags, log)),
  );
}

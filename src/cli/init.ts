import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { type Command, Option } from 'commander';
import { UsageError, UserError } from '../errors.js';
import {
  DEFAULT_CONTROL,
  DEFAULT_PADDING,
  EXPERIMENT_KINDS,
  type ExperimentKind,
  experimentText,
} from '../experiment/template.js';
import { withOutputFile } from '../formats/output-file.js';
import { printable, printableMessage } from '../printable.js';
import type { Log } from '../telemetry/log.js';
import { baseCount } from './amounts.js';
import { type Answers, flagOf, kindOf, missingAnswers, parseBarcodes, wishesOf } from './init/answers.js';
import { Interview, parseDepth, parseGoalBases, type Terminal } from './init/interview.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { type Checked, checkExperiment, indexAhead } from './validation.js';

interface Flags extends Answers, LogOptions {
  out: string;
  force?: boolean;
  index: boolean;
}

type Written = Checked & { kind: ExperimentKind };

const TERMINAL: Terminal = {
  say: (text) => console.log(printableMessage(text)),
  async ask(question, earlier = '') {
    const lines = createInterface({ input: process.stdin, output: process.stdout });
    try {
      return await new Promise<string>((resolve, reject) => {
        lines.once('close', () => reject(new UserError('Stopped. Nothing was written.')));
        lines.question(question).then(resolve, () => lines.close());
        lines.write(earlier);
      });
    } finally {
      lines.close();
    }
  },
};

/** Only a valid experiment is written. */
async function write(kind: ExperimentKind, answers: Answers, { out }: Flags, log: Log): Promise<Written> {
  const text = experimentText(wishesOf(kind, answers, out));
  const inputs = [answers.reference, answers.annotation, answers.amplicons, answers.genes?.[0], answers.targets?.[0]];
  try {
    const check = (): Promise<Checked> =>
      checkExperiment(out, { text, flowCell: 'minion', checkPlugins: true, describe: true }, log);
    return { ...(await withOutputFile(out, (output) => output.write(text).then(check), { inputs })), kind };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    // The file was not written, so its line numbers are left out of the problems.
    const problems = error.message
      .split(`${out}, line `)
      .map((part, at) => (at > 0 ? part.replace(/^\d+: /, '') : part));
    throw new UserError([...new Set(problems.join('').split('\n'))].join('\n'));
  }
}

async function askAndWrite(flags: Flags, log: Log): Promise<Written> {
  const interview = new Interview(TERMINAL);
  for (;;) {
    const answers = await interview.complete(flags);
    try {
      return await write(answers.kind, answers, flags, log);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      TERMINAL.say(error.message);
      TERMINAL.say(`Mend the answer that is wrong, and press Enter at the others. Ctrl-C stops.`);
    }
  }
}

function nextCommands({ kind }: Written, out: string): string {
  const file = /^[\w./:\\-]+$/.test(out) ? out : `"${printable(out)}"`;
  const forecast = { panel: '--n50 15kb', depletion: '--n50 5kb --target-share 90%', barcodes: '', amplicons: '' }[
    kind
  ];
  const run = `porekeeper targets --toml ${file} --device MN12345 --metrics-port 9464 --debug-log decisions.tsv`;
  const steps = [
    forecast && ["Forecast the result, with your own library's figures:", `porekeeper plan ${file} ${forecast}`],
    ['Check MinKNOW and this computer:', `porekeeper doctor --toml ${file}`],
    ["Select, with your sequencer's name for MN12345. The live page is then at http://127.0.0.1:9464", run],
    [
      'After the run, get the report:',
      `porekeeper stats --toml ${file} --fastq-directory RUN_FOLDER --decisions decisions.tsv --html report`,
    ],
  ];
  return steps.flatMap((step) => (step ? `\n${step[0]}\n  ${step[1]}` : [])).join('');
}

async function init(flags: Flags, log: Log): Promise<void> {
  const { out } = flags;
  if (!flags.force && existsSync(out)) throw new UserError(`${out} exists. Give --out another name, or add --force.`);
  const kind = kindOf(flags);
  const missing = kind ? missingAnswers(kind, flags).map((keys) => keys.map(flagOf).join(' or ')) : [];
  const isComplete = kind !== undefined && missing.length === 0;
  if (!isComplete && !(process.stdin.isTTY && process.stdout.isTTY)) {
    const needs = kind ? missing.join(', and ') : '--genes, --targets, --deplete, --barcode-kit or --amplicons';
    throw new UsageError(`Give ${needs}. On a terminal, init asks for what is missing.`);
  }
  const written = await (isComplete ? write(kind, flags, flags, log) : askAndWrite(flags, log));
  console.log(`Wrote ${printable(out)}.`);
  if (flags.index) await indexAhead(written, log);
  console.log(nextCommands(written, out));
}

export function define(command: Command): void {
  command
    .option('-o, --out <file>', 'the experiment file to write', 'experiment.toml')
    .option('--force', 'replace it if it exists')
    .addOption(
      new Option('--kind <kind>', 'what the run is for (default: as the other flags imply)').choices(EXPERIMENT_KINDS),
    )
    .option('--reference <file>', 'the genome, as FASTA')
    .option(
      '--control <channels>',
      `channels that keep every read: a range, even, odd or none (default: ${DEFAULT_CONTROL})`,
    )
    .option('--no-index', 'do not index a large reference into the cache')
    .optionsGroup('A panel:')
    .option('--genes <names...>', 'names or ids, or a file that lists them')
    .option('--annotation <file>', 'GTF, GFF3 or BED with names, for the same assembly')
    .option('--targets <file...>', 'a BED or CSV file, or the names of contigs')
    .option('--padding <bases>', `upstream of each target (default: ${DEFAULT_PADDING})`, baseCount(0, 1e8, '20kb'))
    .optionsGroup('Host depletion:')
    .addOption(
      new Option('--deplete', 'eject what maps to the reference, or to its targets').implies({ kind: 'depletion' }),
    )
    .optionsGroup('Barcodes and amplicons:')
    .option('--barcode-kit <name>', 'such as SQK-NBD114-24')
    .option('--barcodes <numbers...>', 'those in the pool, such as 1-12', parseBarcodes)
    .option('--amplicons <file>', 'a primer scheme, or a BED file of amplicons')
    .option('--depth <n>', 'eject further reads of a target, amplicon or barcode at this depth', parseDepth)
    .addOption(
      new Option('--bases <bases>', 'or at this yield, such as 500Mb').argParser(parseGoalBases).conflicts('depth'),
    )
    .optionsGroup('Logging:');
  addLogOptions(command).action((flags: Flags) => withLog(flags, (log) => init(flags, log)));
}

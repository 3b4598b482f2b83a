import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { bases, count } from '../analysis/figures.js';
import { OutputFolder } from '../analysis/output-folder.js';
import { enrichmentInWords } from '../analysis/report/enrichment-section.js';
import type { RunAccount } from '../analysis/run-account.js';
import { MEMBERS, TARGET } from '../demo/community.js';
import { type DemoSettings, runDemo } from '../demo/demo.js';
import { channelCount, type Load, SPEEDS } from '../demo/load.js';
import { paceInWords, speedInWords } from '../demo/report.js';
import { UserError } from '../errors.js';
import { decimal, integer, workersOption } from './options.js';
import { say } from './say.js';

interface Flags extends DemoSettings {
  outDir: string;
}

const PROGRESS_EVERY_SECONDS = 3;
/** More workers would have nothing to do, and each takes time to start. */
const MAX_WORKERS = 4;

function introduce(): void {
  const { abundance } = MEMBERS.find(({ name }) => name === TARGET)!;
  say(`Simulating a MinION run in which ${abundance}% of the molecules are from a rare microbe.`);
}

function describeLoad({ selecting, speed }: Load, { seconds }: Flags): void {
  say(`porekeeper selects for it on ${selecting} channels; the other ${channelCount - selecting} are the control.`);
  say(`The sequencer runs at ${speedInWords(speed)}: ${count(seconds * speed)} s of sequencing in ${seconds} s.`);
  say();
}

/** Prints a line every few seconds, of the reads that have ended. Returns the function that stops it. */
function showProgress(account: RunAccount, { seconds }: Flags): () => void {
  const startedAt = performance.now();
  const timer = setInterval(() => {
    const elapsed = Math.min(seconds, (performance.now() - startedAt) / 1000);
    const { ejected, onTarget } = account.lengths.selecting;
    const reads = `${count(ejected.reads).padStart(5)} ejected, ${count(onTarget.reads).padStart(3)} target reads finished`;
    say(`${count(elapsed).padStart(4)} s of ${seconds}: ${reads} (${bases(onTarget.bases)})`);
  }, 1000 * PROGRESS_EVERY_SECONDS);
  return () => clearInterval(timer);
}

async function demo(flags: Flags): Promise<void> {
  const { comparison, pace } = await OutputFolder.fill(flags.outDir, [], (folder) => {
    introduce();
    return runDemo(folder, flags, {
      onLoad: (load) => describeLoad(load, flags),
      onStart(account, pageUrl) {
        say(`Watch it live in a browser: ${pageUrl}`);
        say();
        return showProgress(account, flags);
      },
    });
  });
  if (!comparison?.enrichment) throw new UserError('The run was too short to measure anything. Raise --seconds.');
  const lines = [
    '',
    enrichmentInWords(comparison),
    paceInWords(pace),
    `Open the report in a browser: ${resolve(flags.outDir, 'report.html')}`,
    '',
    'On-target yield over control, simulated:',
    `enrichment: ${comparison.enrichment.fold.toFixed(1)}x`,
  ];
  process.stdout.write(`${lines.join('\n')}\n`);
}

export function define(command: Command): void {
  command
    .option('--seconds <s>', 'how long to sequence, in real time', decimal(1, 3600), 30)
    .option('--out-dir <folder>', "where report.html and the run's files go", 'porekeeper-demo')
    .option(
      '--speed <times>',
      `times real speed (default: ${SPEEDS.min} to ${SPEEDS.max}, as this computer allows)`,
      integer(1, 16),
    )
    .option('--seed <n>', 'another community and other molecules', integer(0), 1)
    .addOption(workersOption().default(Math.min(MAX_WORKERS, availableParallelism()), `up to ${MAX_WORKERS}`))
    .action(demo);
}

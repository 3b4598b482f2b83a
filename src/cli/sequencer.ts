import { statSync } from 'node:fs';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { UsageError, UserError } from '../errors.js';
import { isSignalPath, readSignal } from '../formats/signal-files.js';
import { oneLine } from '../minknow/errors.js';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import { BasecallFile } from '../sequencer/basecall-file.js';
import { FAULT_SECONDS, type FaultKind, type PlannedFault } from '../sequencer/faults.js';
import type { MoleculeSource } from '../sequencer/molecule-source.js';
import { chemistryWords, DEFAULT_PLAYBACK_MEGABYTES, loadPlayback } from '../sequencer/playback.js';
import { type Quirk, QUIRKS } from '../sequencer/quirks.js';
import { VirtualSequencer } from '../sequencer/sequencer.js';
import { checkActiveChannels, DEFAULTS, type SequencerOptions } from '../sequencer/settings.js';
import type { SignalSettings } from '../simulate/signal/signal-source.js';
import { didYouMean } from '../suggest.js';
import { decimal, integer } from './options.js';
import { withReadProgress } from './progress.js';
import { openSample, openSignalSource, sampleOption, signalOptions } from './simulate/sample-options.js';
import { say } from './say.js';

interface Flags extends Omit<SequencerOptions, 'source' | 'faults' | 'quirks'>, SignalSettings {
  sample?: string;
  playback?: string[];
  fastq?: string;
  playbackMegabytes: number;
  fault?: PlannedFault[];
  quirk?: Quirk[];
}

const FAULT_KINDS = Object.keys(FAULT_SECONDS);

function addFault(text: string, earlier: PlannedFault[] = []): PlannedFault[] {
  const match = /^([^@]+)@([^:]+)(?::(.+))?$/.exec(text);
  if (!match) throw new InvalidArgumentError('Write KIND@SECONDS or KIND@SECONDS:DURATION, such as pause@30:5.');
  const [, kind, at, duration] = match;
  if (!FAULT_KINDS.includes(kind)) {
    throw new InvalidArgumentError(didYouMean(kind, FAULT_KINDS, `Choose from ${FAULT_KINDS.join(', ')}.`));
  }
  const seconds = decimal(0);
  return [...earlier, { kind: kind as FaultKind, at: seconds(at), seconds: duration ? seconds(duration) : undefined }];
}

function addQuirk(text: string, earlier: Quirk[] = []): Quirk[] {
  const quirk = QUIRKS.find((name) => name === text);
  if (!quirk) throw new InvalidArgumentError(didYouMean(text, QUIRKS, `Choose from ${QUIRKS.join(', ')}.`));
  return [...earlier, quirk];
}

function version(text: string): string {
  if (/^([5-9]|[1-9]\d)\.\d{1,3}\.\d{1,3}$/.test(text)) return text;
  throw new InvalidArgumentError('Give a version from 5.0.0, such as 5.9.12.');
}

function deviceName(text: string): string {
  if (/^[^\s\p{Cc}]+$/u.test(text)) return text;
  throw new InvalidArgumentError('Give a name without spaces, such as MS00000.');
}

interface Library {
  source: MoleculeSource;
  /** What it holds, in a line for the user. */
  summary: string;
  basecalls?: BasecallFile;
}

async function openPlayback(paths: string[], { seed, playbackMegabytes: megabytes }: Flags): Promise<Library> {
  const source = await loadPlayback(withReadProgress('Loading', readSignal(paths)), { seed, megabytes });
  const { readsFound, readsKept, run, otherChemistries } = source;
  const share = readsKept < readsFound ? `a random ${readsKept} (see --playback-megabytes) of ` : '';
  const chemistry = oneLine([`${run.sampleRate} Hz`, chemistryWords(run)].filter(Boolean).join(', '));
  const others = otherChemistries.length > 0 ? ` Some of them name ${oneLine(otherChemistries.join('; '))}.` : '';
  return { source, summary: `Playing back ${share}${readsFound} reads as ${chemistry}.${others}` };
}

async function openSimulation(file: string, flags: Flags): Promise<Library> {
  const { seed = DEFAULTS.seed, fastq } = flags;
  const sample = await openSample({ sample: file, seed });
  const source = await openSignalSource(sample, flags);
  return {
    source,
    basecalls: fastq === undefined ? undefined : await BasecallFile.open(fastq, sample, seed),
    summary: `Simulating ${oneLine(file)} as ${source.run.sampleRate} Hz, ${chemistryWords(source.run)}.`,
  };
}

function openLibrary(flags: Flags): Promise<Library> {
  if (flags.playback) return openPlayback(flags.playback, flags);
  if (flags.sample !== undefined) return openSimulation(flags.sample, flags);
  throw new UsageError('There is nothing to sequence. Give recorded reads with --playback, or a --sample.');
}

async function checkLedgerPath(path: string): Promise<void> {
  // A folder gets the usual message when the ledger is opened.
  if ((await isSignalPath(path)) && statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new UserError(`Cannot write the ledger to ${path}: it is a signal file. Choose another name.`);
  }
}

function narrate(sequencer: VirtualSequencer): () => void {
  const sayWithTime = (text: string): void => say(`[${sequencer.now.toFixed(1)} s] ${text}`);
  const ends = { finished: 0, unblocked: 0, run_end: 0 };
  sequencer.on('read', ({ endReason }) => ends[endReason]++);
  sequencer.on('run', ({ number, stage }) => sayWithTime(`run ${number}: ${stage}`));
  sequencer.on('fault', (kind, active) => sayWithTime(`fault ${kind}: ${active ? 'begins' : 'ends'}`));
  sequencer.once('behind', () =>
    sayWithTime('This computer cannot keep up, so the clock runs slow. Lower --active-channels or --speed.'),
  );
  sequencer.on('message', ({ severity, text }) => sayWithTime(`message (${severity}): ${text.replace(/\s+/g, ' ')}`));
  return () => sayWithTime(`reads: ${ends.finished} finished, ${ends.unblocked} unblocked, ${ends.run_end} cut short`);
}

async function run(flags: Flags): Promise<void> {
  checkActiveChannels(flags);
  if (flags.ledger !== undefined) await checkLedgerPath(flags.ledger);
  const { source, summary, basecalls } = await openLibrary(flags);
  const sequencer = await VirtualSequencer.start({ ...flags, faults: flags.fault, quirks: flags.quirk, source });
  if (basecalls) sequencer.on('read', (row, molecule) => basecalls.add(row, molecule));
  say(summary);
  const summarise = narrate(sequencer);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void sequencer.stop());
  const { port, device, caFile, clientCertificate } = sequencer.connection;
  if (clientCertificate) {
    say(`Connect with --client-certificate ${clientCertificate.chainFile} --client-key ${clientCertificate.keyFile}`);
  }
  process.stdout.write(`ready port=${port} device=${device} ca=${caFile}\n`);
  await sequencer.finished;
  await basecalls?.close();
  summarise();
}

export function define(command: Command): void {
  const flowCell = new Option('--flow-cell <kind>', 'the kind of flow cell').choices(Object.keys(FLOW_CELLS));
  command.optionsGroup('Molecules:');
  for (const option of [sampleOption(), ...signalOptions()]) command.addOption(option.conflicts('playback'));
  command
    .option('--playback <signal...>', 'draw reads from these POD5, BLOW5, SLOW5 or FAST5 files or folders')
    .option(
      '--playback-megabytes <n>',
      'keep at most so much of them in memory',
      integer(1),
      DEFAULT_PLAYBACK_MEGABYTES,
    )
    .option('--seed <n>', 'the same seed gives the same reads', integer(0), DEFAULTS.seed)
    .optionsGroup('Flow cell:')
    .addOption(flowCell.default(DEFAULTS.flowCell))
    .option('--active-channels <n>', 'channels that have a pore (default: all)', integer(1))
    .option(
      '--capture-seconds <s>',
      "an open pore's mean wait for a molecule",
      decimal(0, 3600),
      DEFAULTS.captureSeconds,
    )
    .option('--chunk-seconds <s>', 'the length of a chunk', decimal(0.02, 10), DEFAULTS.chunkSeconds)
    .optionsGroup('Runs:')
    .option('--seconds <s>', 'end each run after so long (default: when stopped)', decimal(0.01))
    .option('--runs <n>', 'how many runs follow one another', integer(1), DEFAULTS.runs)
    .option('--idle-seconds <s>', 'stay idle so long before each run', decimal(0), DEFAULTS.idleSeconds)
    .option(
      '--speed <factor>',
      'run the clock so many times faster than real time',
      decimal(0.01, 1000),
      DEFAULTS.speed,
    )
    .option('--ledger <file>', 'write the truth about each read to this table')
    .addOption(
      new Option('--fastq <file>', "write simulated basecalls of a sample's reads, for stats").conflicts('playback'),
    )
    .option('--fault <kind@s[:duration]>', `inject a fault; may be repeated (${FAULT_KINDS.join(', ')})`, addFault)
    .optionsGroup('Server:')
    .option('--port <port>', "the manager's port; 0 for any free one", integer(0, 65535), DEFAULTS.port)
    .option('--position-port <port>', 'give the position a port of its own; 0 for any free one', integer(0, 65535))
    .option('--device <name>', "the position's name", deviceName, DEFAULTS.device)
    .option('--state-dir <dir>', 'for the CA, the token and run folders (default: where clients look by themselves)')
    .option('--require-client-certificate', 'ask for a client certificate in place of the token')
    .option('--minknow-version <version>', 'the version to imitate', version, DEFAULTS.minknowVersion)
    .option('--quirk <kind>', `behave as some other servers do; may be repeated (${QUIRKS.join(', ')})`, addQuirk)
    .action(run);
}

import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { connectToPosition } from '../../src/minknow/index.js';
import type {
  Action,
  ActionResult,
  Chunk,
  LiveReadsOptions,
  Position,
  RunStatus,
  StreamEnd,
} from '../../src/minknow/index.js';
import { VirtualSequencer } from '../../src/sequencer/index.js';
import type {
  LedgerRow,
  Molecule,
  MoleculeSource,
  OperatorMessage,
  SequencerOptions,
} from '../../src/sequencer/index.js';
import { scratchFolder, startPorekeeper, type StartOptions } from './cli.js';

export function readLedger(path: string): LedgerRow[] {
  const [header, ...rows] = readFileSync(path, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
  return rows.map((cells) => {
    const cell = (name: string) => cells[header.indexOf(name)];
    const optional = (name: string) => (cell(name) === '*' ? undefined : cell(name));
    return {
      readId: cell('read_id'),
      sourceId: cell('source_id'),
      channel: Number(cell('channel')),
      startSeconds: Number(cell('start_seconds')),
      seconds: Number(cell('seconds')),
      fullSeconds: Number(cell('full_seconds')),
      endReason: cell('end_reason'),
      run: Number(cell('run')),
      templateId: optional('template_id'),
      cutBy: optional('cut_by'),
    } as LedgerRow;
  });
}

/** What another process needs in order to reach a sequencer. */
function waysIn({ port, device, caFile }: { port: number; device: string; caFile: string }) {
  return {
    /** For a porekeeper command. */
    flags: ['--port', String(port), '--device', device, '--ca-file', caFile],
    /** For ONT's Python clients, which would otherwise ask the usual port for the token's path. */
    env: { MINKNOW_TRUSTED_CA: caFile, MINKNOW_MANAGER_TEST_PORT: String(port) },
  };
}

/** Starts the built `porekeeper sequencer` on a free port, with a scratch state folder and ledger, and waits for it. */
export async function startSequencer(args: string[], options?: StartOptions) {
  const folder = scratchFolder();
  const ledgerPath = join(folder, 'ledger.tsv');
  const defaults = ['--port', '0', '--state-dir', join(folder, 'state'), '--ledger', ledgerPath];
  const started = startPorekeeper(['sequencer', ...defaults, ...args], options);
  const [, port, device, caFile] = await started.printed(/^ready port=(\d+) device=(\S+) ca=(.+)\n/m);
  const connection = { port: Number(port), device, caFile };
  return {
    ...started,
    ...waysIn(connection),
    connection,
    ledgerPath,
    /** The rows so far. It is complete once `finished` or `stop()` resolves. */
    ledger: () => readLedger(ledgerPath),
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      started.child.kill(signal);
      return started.finished;
    },
  };
}

/** A current that tells its own place in the read. */
export const rampAt = (sample: number) => 60 + (sample % 997) / 16;

export function rampMolecule(sourceId: string, length: number, extras: Partial<Molecule> = {}): Molecule {
  const current = (start: number, end: number) =>
    Float32Array.from({ length: end - start }, (_, at) => rampAt(start + at));
  return { sourceId, length, current, ...extras };
}

/** Molecules of one length, at 4 kHz, that need no test data. */
export function rampSource(seconds = 4): MoleculeSource {
  const molecule = rampMolecule('ramp', seconds * 4000);
  return { run: { sampleRate: 4000, flowCell: 'flo-min114', kit: 'sqk-lsk114' }, draw: () => molecule };
}

/** Lets a test wait until something that it records has come about. */
function changes() {
  const emitter = new EventEmitter();
  return {
    changed: () => void emitter.emit('change'),
    async until(isMet: () => unknown) {
      while (!isMet()) await once(emitter, 'change');
    },
  };
}

/** Starts a sequencer in this process, which is stopped when the test ends. Its rows and messages are collected. */
export async function openSequencer(options: Partial<SequencerOptions> = {}) {
  const defaults = {
    source: rampSource(),
    port: 0,
    stateDir: scratchFolder(),
    activeChannels: 16,
    finishingSeconds: 0.05,
  };
  const sequencer = await VirtualSequencer.start({ ...defaults, ...options });
  onTestFinished(() => sequencer.stop());
  const { changed, until } = changes();
  const rows: LedgerRow[] = [];
  const messages: OperatorMessage[] = [];
  sequencer.on('read', (row) => rows.push(row)).on('read', changed);
  sequencer.on('message', (message) => messages.push(message)).on('message', changed);
  return { sequencer, rows, messages, until, connection: sequencer.connection, ...waysIn(sequencer.connection) };
}

/** Connects, with none of the environment's settings, until the test ends. */
export async function connect(options: Parameters<typeof connectToPosition>[0]) {
  const position = await connectToPosition({ environment: {}, ...options });
  onTestFinished(() => position.close());
  return position;
}

export function recordStatuses(position: Position) {
  const { changed, until } = changes();
  const seen = { statuses: [] as (RunStatus | undefined)[], lost: [] as Error[], until };
  position.watchRun({
    onChange: (status) => (seen.statuses.push(status), changed()),
    onLost: (error) => (seen.lost.push(error), changed()),
  });
  return seen;
}

/** Opens a live stream and records all that it delivers. Actions are tagged with their read's id. */
export async function recordLiveReads(
  position: Position,
  decide: (chunk: Chunk) => Action<string>['kind'] | undefined = () => undefined,
  options: Partial<LiveReadsOptions> = {},
) {
  const run = await position.currentRun();
  if (!run) throw new Error('No run is under way.');
  const { changed, until } = changes();
  const seen = { chunks: [] as Chunk[], results: [] as ActionResult<string>[], ends: [] as StreamEnd[] };
  const live = await position.openLiveReads<string>(
    run,
    { maxUnblockSeconds: 0, ...options },
    {
      onChunks(chunks) {
        seen.chunks.push(...chunks);
        const actions = chunks.flatMap((chunk) => {
          const kind = decide(chunk);
          return kind ? [{ kind, channel: chunk.channel, readId: chunk.readId, tag: chunk.readId }] : [];
        });
        live.send(actions);
        changed();
      },
      onResults: (results) => ((seen.results = seen.results.concat(results)), changed()),
      onEnd: (end) => (seen.ends.push(end), changed()),
    },
  );
  return Object.assign(seen, { run, live, until });
}

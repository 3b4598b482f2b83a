import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../errors.js';
import { Problems } from '../formats/problems.js';
import { type ContigSize, findReferenceProblems } from './check-reference.js';
import { type Experiment, targetListsOf } from '../decide/experiment.js';
import { changedFiles, filesOf, type FileVersions, fileStamp, versionsOf } from './file-versions.js';
import { readExperiment } from './load-experiment.js';
import { type RuleCircumstances, ruleWarnings } from './warnings.js';

export type ReloadEvent =
  /** `warnings` holds what was not applied, the file's notices and doubtful rules. */
  | { kind: 'reloaded'; experiment: Experiment; versions: FileVersions; message: string; warnings: string[] }
  | { kind: 'refused'; message: string }
  | { kind: 'notice'; message: string };

export interface WatcherOptions {
  /** The contigs of the reference in use. Left out where nothing is mapped. */
  contigs?: readonly ContigSize[];
  circumstances?: () => RuleCircumstances;
  /** If this throws on new rules, they count as refused. */
  onEvent: (event: ReloadEvent) => void;
  pollMs?: number;
  /** How long files must stay unchanged before they are trusted to be whole. */
  settleMs?: number;
}

const MAX_ATTEMPTS = 20;

/** A program whose output is redirected to a file empties it first, and may take long to fill it. */
function findEmptiedTargetFiles(inForce: Experiment, read: Experiment, problems: Problems): void {
  const filled = new Set(targetListsOf(inForce).flatMap(({ file, records }) => (records.length > 0 ? file : [])));
  for (const { file, records } of targetListsOf(read)) {
    if (problems.count > 0 || file === read.path || records.length > 0 || !filled.has(file)) continue;
    problems.add(
      file,
      undefined,
      'the file has become empty, and may be half written. For no targets, write targets = [].',
    );
  }
}

/** The parts that were loaded into the workers at the start, by what the user calls them. */
function partsNeedingRestart({ reference, caller, mapper }: Experiment): Record<string, unknown> {
  const { model, doradoConfig, barcodeKits = [], debugLog } = caller.kind === 'basecall' ? caller : {};
  return {
    reference,
    model: [caller.kind, model, doradoConfig],
    'barcode kits': barcodeKits.toSorted(),
    "caller's debug_log": debugLog,
    'mapper settings': Object.entries(mapper).filter(([, value]) => value !== undefined),
  };
}

/** Loads new rules when the `_live` file changes or when asked to. Either all of a file applies, or none of it. */
export class ExperimentWatcher {
  readonly livePath: string;
  private readonly originalPath: string;
  private readonly stopping = new AbortController();
  private queue = Promise.resolve();
  private liveVersion?: string;
  /** Whether the live file is still the one that was there at the start. */
  private liveIsStale = true;

  constructor(
    private inForce: Experiment,
    private readonly options: WatcherOptions,
  ) {
    this.originalPath = inForce.path;
    this.livePath = `${inForce.path}_live`;
  }

  get experiment(): Experiment {
    return this.inForce;
  }

  /** The file is polled, which works on network disks too. Polling does not keep the process alive. */
  async start(): Promise<void> {
    this.liveVersion = (await fileStamp(this.livePath))?.version;
    if (this.liveVersion !== undefined) {
      this.notice(`${this.livePath} is left from before this start, and is not in force. Save it again to apply it.`);
    }
    void this.poll();
  }

  /** Reads the experiment file again, or the live file if that was saved later and since the start. Never rejects. */
  reload(): Promise<void> {
    return this.enqueue(async () => {
      const [original, live] = await Promise.all([fileStamp(this.originalPath), fileStamp(this.livePath)]);
      const isFresh = live && (!this.liveIsStale || live.version !== this.liveVersion);
      await this.load(isFresh && live.modifiedMs >= (original?.modifiedMs ?? 0) ? this.livePath : this.originalPath);
    });
  }

  /** No event follows. */
  stop(): void {
    this.stopping.abort();
  }

  private async poll(): Promise<void> {
    for (;;) {
      await sleep(this.options.pollMs ?? 500, undefined, { ref: false });
      if (this.stopping.signal.aborted) return;
      await this.enqueue(() => this.checkLiveFile());
    }
  }

  private async checkLiveFile(): Promise<void> {
    const version = (await fileStamp(this.livePath))?.version;
    if (version === this.liveVersion) return;
    this.liveVersion = version;
    if (version !== undefined) await this.load(this.livePath);
    else if (this.inForce.path === this.livePath) this.notice(`${this.livePath} is gone. Its rules stay in force.`);
  }

  private enqueue(work: () => Promise<void>): Promise<void> {
    this.queue = this.queue.then(work).catch((error) => {
      this.emit({
        kind: 'refused',
        message: `The rules were not reloaded, and the old ones stay in force. ${messageOf(error)}`,
      });
    });
    return this.queue;
  }

  private async load(path: string): Promise<void> {
    const { contigs, circumstances } = this.options;
    const { read, versions, problems } = await this.readWhenSettled(path);
    const referenceWarnings = read && contigs ? findReferenceProblems(read, contigs, problems) : [];
    if (read) findEmptiedTargetFiles(this.inForce, read, problems);
    problems.throwIfAny();
    if (!read) return;
    const { reference, caller, mapper } = this.inForce;
    const experiment = { ...read, reference, caller, mapper };
    const [running, wanted] = [partsNeedingRestart(this.inForce), partsNeedingRestart(read)];
    const notApplied = Object.keys(running)
      .filter((part) => !isDeepStrictEqual(running[part], wanted[part]))
      .map((part) => `${path}: the change of ${part} is not applied. Restart porekeeper for that.`);
    const warnings = [
      ...notApplied,
      ...read.notices,
      ...referenceWarnings,
      ...ruleWarnings(experiment, circumstances?.()),
    ];
    this.emit({ kind: 'reloaded', experiment, versions, message: `The rules of ${path} are now in force.`, warnings });
    this.inForce = experiment;
  }

  /** A half-written file can be valid, so the result is used only if no file changed while, or shortly before, it was read. */
  private async readWhenSettled(
    path: string,
  ): Promise<{ read?: Experiment; versions: FileVersions; problems: Problems }> {
    let files = [path, ...filesOf(this.inForce)];
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const before = await versionsOf(files);
      await sleep(this.options.settleMs ?? 500, undefined, { signal: this.stopping.signal });
      const problems = new Problems();
      const read = await readExperiment(path, problems, { checkPlugins: false }).catch(
        (error) => void problems.addCaught(error),
      );
      files = read ? filesOf(read) : [path];
      const after = await versionsOf(files);
      if (changedFiles(before, after).length > 0) continue;
      if (path === this.livePath) [this.liveVersion, this.liveIsStale] = [after.get(path), false];
      return { read, versions: after, problems };
    }
    throw new Error(`${path} or one of its target files keeps changing. Save it again once they are whole.`);
  }

  private notice(message: string): void {
    this.emit({ kind: 'notice', message });
  }

  private emit(event: ReloadEvent): void {
    if (!this.stopping.signal.aborted) this.options.onEvent(event);
  }
}

// From an experiment to an engine: its method, its model and its workers.
import { barcodeKitsOf, type Experiment, looksForBarcodes } from '../decide/experiment.js';
import {
  type CallerChoice,
  type Calling,
  chooseBasecaller,
  overridingLabels,
} from '../engine/callers/caller-choice.js';
import { resolveDoradoConfig } from '../engine/callers/dorado-config-names.js';
import type { Engine } from '../engine/engine.js';
import type { IndexProgress } from '../engine/mappers/align/index.js';
import { memoryInWords } from '../engine/mappers/align/memory-budget.js';
import { type Method, openMethod } from '../engine/mappers/method.js';
import { ThreadPool } from '../engine/pools/thread-pool.js';
import type { EngineParts } from '../engine/tasks.js';
import { UserError } from '../errors.js';
import type { RunDescription } from '../formats/signal-read.js';
import { checkAgainstReference, type ContigSize } from './check-reference.js';

export interface EngineSettings {
  /** Takes the place of the experiment's own. */
  model?: string;
  workers: number;
  /** Absent for a command that has no `--insist`. */
  insist?: boolean;
}

/** A run that the model must fit, and how to name it in an error. */
export interface KnownRun {
  description: RunDescription;
  source: string;
}

export interface LoadLog {
  info(message: string): void;
  warning(message: string): void;
}

/** How the experiment places reads; nothing where it has no reference. */
export async function methodOf(experiment: Experiment): Promise<Method | undefined> {
  const { path, reference, mapper } = experiment;
  const method = reference === undefined ? undefined : await openMethod(reference, mapper);
  if (method?.input === 'signal' && looksForBarcodes(experiment)) {
    const fix = 'Use the method align, or an r-index built with --alphabet bases.';
    throw new UserError(`${path} looks for barcodes, which needs bases, but its method reads signal alone. ${fix}`);
  }
  return method;
}

/**
 * What the experiment reads signal with; no choice where it calls nothing.
 * @param flag The user's `--model`.
 */
export async function chooseCaller(
  { caller }: Experiment,
  method: Method | undefined,
  flag: string | undefined,
  insist?: boolean,
): Promise<{ choice?: CallerChoice; name?: string; notice?: string }> {
  if (caller.kind === 'none') return {};
  const given = flag ?? caller.model;
  const { model: name, notice } =
    given === undefined && caller.doradoConfig !== undefined && method?.input !== 'signal'
      ? await resolveDoradoConfig(caller.doradoConfig)
      : { model: given, notice: undefined };
  const choice = await (method ? method.chooseCaller(name) : chooseBasecaller(name));
  return { choice: insist === undefined ? choice : overridingLabels(choice, insist), name, notice };
}

const PROGRESS_EVERY_MS = 10_000;

function progressLogger(log: LoadLog): (progress: IndexProgress) => void {
  let loggedAt = performance.now();
  return ({ stage, done, total, memoryBytes, notice }) => {
    if (notice !== undefined) return log.info(notice);
    if (performance.now() - loggedAt < PROGRESS_EVERY_MS) return;
    loggedAt = performance.now();
    const extent = total ? `${Math.round((100 * done) / total)}%` : `${Math.round(done / 1e6)} Mb`;
    log.info(
      `Still ${stage} the reference: ${extent}${memoryBytes ? `, in up to ${memoryInWords(memoryBytes)}` : ''}.`,
    );
  };
}

export interface LoadedParts {
  parts: EngineParts;
  contigs?: ContigSize[];
  warnings: string[];
}

/**
 * Loads the experiment's reference, and checks the targets against it.
 * @param calling Absent while a method that reads signal has no chemistry. Its reference is then left unloaded.
 */
export async function loadEngineParts(
  experiment: Experiment,
  method: Method | undefined,
  calling: Calling | undefined,
  log?: LoadLog,
): Promise<LoadedParts> {
  const barcodeKits = barcodeKitsOf(experiment);
  const mapper = calling && (await method?.load(calling, log && progressLogger(log)));
  const contigs = await method?.contigs();
  const warnings = contigs ? checkAgainstReference(experiment, contigs) : [];
  return { parts: { model: calling?.model, mapper, barcodeKits }, contigs, warnings };
}

/** Holds the index, the model and the workers. They are slow to load, so they outlive each run. */
export class EngineLoader {
  /** The name is the model's, or for a method that reads signal the chemistry's. */
  private current?: { engine: Engine; name?: string };

  private constructor(
    private readonly parts: EngineParts,
    readonly contigs: ContigSize[] | undefined,
    readonly method: Method | undefined,
    readonly choice: CallerChoice | undefined,
    private loadedFor: Calling | undefined,
    private readonly workers: number,
    private readonly log: LoadLog,
  ) {}

  /**
   * Short of a slow load, it logs nothing until all is there, so that an error is the only line that a mistake prints.
   * @param run Checked against the model before the reference, which may take minutes, is loaded.
   */
  static async load(
    experiment: Experiment,
    settings: EngineSettings,
    log: LoadLog,
    run?: KnownRun,
  ): Promise<EngineLoader> {
    const method = await methodOf(experiment);
    const { choice, notice } = await chooseCaller(experiment, method, settings.model, settings.insist);
    const calling = (run && (await choice?.forRun(run.description, run.source))) ?? choice?.beforeRun;
    const { parts, contigs, warnings } = await loadEngineParts(experiment, method, calling, log);
    if (notice) log.info(notice);
    for (const warning of warnings) log.warning(warning);
    return new EngineLoader(parts, contigs, method, choice, calling, settings.workers, log);
  }

  /** What the latest run's signal is read with; nothing for an experiment that calls nothing. */
  get reading(): { calling: Calling; isNamed: boolean } | undefined {
    return this.choice && { calling: this.loadedFor ?? {}, isNamed: this.choice.fixed !== undefined };
  }

  /** Warm workers whose model fits the run; none for an experiment that calls nothing. */
  async engineFor({ description, source }: KnownRun): Promise<Engine | undefined> {
    return this.choice && this.engineWith(await this.choice.forRun(description, source));
  }

  /** Closes the workers of any other model. */
  async engineWith(calling: Calling): Promise<Engine> {
    const { choice, method, parts, workers } = this;
    const { model, chemistry } = calling;
    // A reference of expected signal is made for one chemistry.
    if (chemistry !== this.loadedFor?.chemistry) parts.mapper = await method?.load(calling);
    this.loadedFor = calling;

    const name = model?.name ?? chemistry;
    if (this.current && this.current.name === name) return this.current.engine;
    await this.close();
    const engine = new ThreadPool({ ...parts, model }, workers);
    this.current = { engine, name };
    await engine.warmUp();
    const inWords = model
      ? `Model: ${model.name}${choice?.fixed ? '' : ' (built in)'}`
      : `Method: ${method?.name}, for ${chemistry?.toUpperCase()} signal`;
    this.log.info(`${inWords}, on ${workers} worker${workers === 1 ? '' : 's'}.`);
    return engine;
  }

  async close(): Promise<void> {
    await this.current?.engine.close();
    this.current = undefined;
  }
}

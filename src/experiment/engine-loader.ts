import { type IndexProgress, loadReference } from '../engine/mappers/align/index.js';
import { memoryInWords } from '../engine/mappers/align/memory-budget.js';
import { resolveDoradoConfig } from '../engine/callers/dorado-config-names.js';
import { Engine } from '../engine/pools/thread-pool.js';
import { builtInModelFor, checkModelFits, expectedAccuracy, loadModel } from '../engine/callers/models.js';
import { chemistryFor, fixedChemistry, type Method, openMethod } from '../engine/mappers/method.js';
import type { EngineParts } from '../engine/tasks.js';
import { UserError } from '../errors.js';
import type { Chemistry } from '../formats/chemistry.js';
import type { Model } from '../formats/models/model.js';
import type { RunDescription } from '../formats/signal-read.js';
import { checkAgainstReference, type ContigSize } from './check-reference.js';
import { type Experiment, looksForBarcodes } from '../decide/experiment.js';
import type { Log } from '../telemetry/log.js';

export interface EngineSettings {
  /** Takes the place of the experiment's own. */
  model?: string;
  workers: number;
}

/** A run that the model must fit, and how to name it in an error. */
export interface KnownRun {
  description: RunDescription;
  source: string;
}

/** The experiment's r-index or DTW; nothing where it aligns. */
export async function methodOf(experiment: Experiment): Promise<Method | undefined> {
  const { path, reference, mapper } = experiment;
  const method = reference === undefined ? undefined : await openMethod(reference, mapper);
  if (method?.takesSignal && looksForBarcodes(experiment)) {
    const fix = 'Use the method align, or an r-index built with --alphabet bases.';
    throw new UserError(`${path} looks for barcodes, which needs bases, but its method reads signal alone. ${fix}`);
  }
  return method;
}

/** Which model an experiment is to use. With no name, it follows each run's chemistry. */
export async function chooseModel(
  { caller }: Experiment,
  flag: string | undefined,
  method?: Method,
): Promise<{ model?: string; notice?: string }> {
  if (caller.kind === 'none') return {};
  const model = flag ?? caller.model;
  return model !== undefined || caller.doradoConfig === undefined || method?.takesSignal
    ? { model }
    : resolveDoradoConfig(caller.doradoConfig);
}

const PROGRESS_EVERY_MS = 10_000;

function progressLogger(log: Log): (progress: IndexProgress) => void {
  let loggedAt = performance.now();
  return ({ stage, done, total, memoryBytes }) => {
    if (performance.now() - loggedAt < PROGRESS_EVERY_MS) return;
    loggedAt = performance.now();
    const extent = total ? `${Math.round((100 * done) / total)}%` : `${Math.round(done / 1e6)} Mb`;
    log.info(
      `Still ${stage} the reference: ${extent}${memoryBytes ? `, in up to ${memoryInWords(memoryBytes)}` : ''}.`,
    );
  };
}

/**
 * Loads the experiment's reference for a model or a method, and checks the targets against it. A method that takes
 * signal is left unloaded while its chemistry is not known.
 */
export async function loadEngineParts(
  experiment: Experiment,
  model: Model | undefined,
  method?: Method,
  chemistry = method?.builtFor?.chemistry,
  log?: Log,
): Promise<{ parts: EngineParts; contigs?: ContigSize[]; warnings: string[] }> {
  const barcodeKits = experiment.caller.kind === 'basecall' ? experiment.caller.barcodeKits : [];
  const onProgress = log && progressLogger(log);
  if (method) {
    const warnings = checkAgainstReference(experiment, method.contigs);
    const search = method.takesSignal && !chemistry ? undefined : await method.load(chemistry);
    return {
      parts: { model, search, barcodeKits },
      contigs: method.contigs,
      warnings,
    };
  }
  const {
    reference,
    mapper: { k, w, bestN, minCount, minChainScore },
  } = experiment;
  if (reference === undefined) return { parts: { model, barcodeKits }, warnings: [] };
  const index = await loadReference(reference, { accuracy: expectedAccuracy(model), k, w, onProgress });
  const mapper = { maxSecondary: bestN, minSeeds: minCount, minChainScore };
  const { contigs } = index;
  return {
    parts: { model, index, mapper, barcodeKits },
    contigs,
    warnings: checkAgainstReference(experiment, contigs),
  };
}

async function modelFor({ description, source }: KnownRun, named: Model | undefined): Promise<Model> {
  const model = named ?? (await loadModel(builtInModelFor(description, source)));
  checkModelFits(model, description, source);
  return model;
}

/** A method that needs no model, the chemistry that the user named, and the one that its reference is loaded for. */
interface SignalMethod {
  method: Method;
  name?: string;
  loadedFor?: Chemistry;
}

/** The index, the model and the workers. They are slow to load, so they outlive each run. */
export class EngineLoader {
  /** The name is the model's, or for a method that takes signal the chemistry's. */
  private current?: { engine: Engine; name: string };

  private constructor(
    private readonly parts: EngineParts,
    readonly contigs: ContigSize[] | undefined,
    readonly method: Method | undefined,
    private readonly calls: boolean,
    private readonly signal: SignalMethod | undefined,
    private readonly workers: number,
    private readonly log: Log,
  ) {}

  /**
   * Short of a slow load, it logs nothing until all is there, so that an error is the only line that a mistake prints.
   * @param run Checked against the model before the reference, which may take minutes, is loaded.
   */
  static async load(experiment: Experiment, settings: EngineSettings, log: Log, run?: KnownRun): Promise<EngineLoader> {
    const calls = experiment.caller.kind !== 'none';
    const method = await methodOf(experiment);
    const { model: name, notice } = await chooseModel(experiment, settings.model, method);
    const signal = method?.takesSignal ? { method, name, loadedFor: fixedChemistry(method, name) } : undefined;
    const named = name === undefined || signal ? undefined : await loadModel(name);
    if (run && signal) signal.loadedFor = chemistryFor(signal.method, name, run.description, run.source);
    else if (calls && run) await modelFor(run, named);
    const { parts, contigs, warnings } = await loadEngineParts(experiment, named, method, signal?.loadedFor, log);
    if (notice) log.info(notice);
    for (const warning of warnings) log.warning(warning);
    return new EngineLoader(parts, contigs, method, calls, signal, settings.workers, log);
  }

  /** Warm workers whose model fits the run; none for an experiment that calls nothing. */
  async engineFor(run: KnownRun): Promise<Engine | undefined> {
    if (!this.calls) return undefined;
    const { signal, parts } = this;
    if (signal) {
      const chemistry = chemistryFor(signal.method, signal.name, run.description, run.source);
      if (chemistry !== signal.loadedFor) parts.search = await signal.method.load(chemistry);
      signal.loadedFor = chemistry;
      return this.warm(parts, chemistry, `Method: ${signal.method.name}, for ${chemistry.toUpperCase()} signal`);
    }
    const model = await modelFor(run, parts.model);
    return this.warm({ ...parts, model }, model.name, `Model: ${model.name}${parts.model ? '' : ' (built in)'}`);
  }

  private async warm(parts: EngineParts, name: string, inWords: string): Promise<Engine> {
    if (this.current?.name !== name) {
      await this.close();
      this.current = { engine: new Engine(parts, this.workers), name };
      await this.current.engine.warmUp();
      this.log.info(`${inWords}, on ${this.workers} worker${this.workers === 1 ? '' : 's'}.`);
    }
    return this.current.engine;
  }

  async close(): Promise<void> {
    await this.current?.engine.close();
    this.current = undefined;
  }
}

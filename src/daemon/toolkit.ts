import { loadReference } from '../engine/align/index.js';
import { resolveDoradoConfig } from '../engine/dorado-config-names.js';
import { Engine } from '../engine/engine.js';
import { builtInModelFor, checkModelFits, expectedAccuracy, loadModel } from '../engine/models.js';
import type { EngineParts } from '../engine/workbench.js';
import type { Model } from '../formats/models/model.js';
import type { RunDescription } from '../formats/signal-read.js';
import { checkAgainstReference } from '../rules/check-reference.js';
import type { Experiment } from '../rules/experiment.js';
import type { Log } from '../telemetry/log.js';

export interface ToolkitSettings {
  /** Takes the place of the experiment's own. */
  model?: string;
  workers: number;
}

/** A run that the model must fit, and how to name it in an error. */
export interface KnownRun {
  description: RunDescription;
  source: string;
}

/** Which model an experiment is to use. With no name, it follows each run's chemistry. */
export async function chooseModel(
  { caller }: Experiment,
  flag: string | undefined,
): Promise<{ model?: string; notice?: string }> {
  if (caller.kind === 'none') return {};
  const model = flag ?? caller.model;
  return model !== undefined || caller.doradoConfig === undefined
    ? { model }
    : resolveDoradoConfig(caller.doradoConfig);
}

/** Loads the experiment's reference for a model, and checks the targets against it. */
export async function loadEngineParts(
  experiment: Experiment,
  model: Model | undefined,
): Promise<{ parts: EngineParts; warnings: string[] }> {
  const {
    reference,
    mapper: { k, w, bestN, minCount, minChainScore },
  } = experiment;
  if (reference === undefined) return { parts: { model }, warnings: [] };
  const index = await loadReference(reference, { accuracy: expectedAccuracy(model), k, w });
  const mapper = { maxSecondary: bestN, minSeeds: minCount, minChainScore };
  return { parts: { model, index, mapper }, warnings: checkAgainstReference(experiment, index.contigs) };
}

async function modelFor({ description, source }: KnownRun, named: Model | undefined): Promise<Model> {
  const model = named ?? (await loadModel(builtInModelFor(description, source)));
  checkModelFits(model, description, source);
  return model;
}

/** The index, the model and the workers. They are slow to load, so they outlive each run. */
export class Toolkit {
  private current?: { engine: Engine; model: Model };

  private constructor(
    readonly parts: EngineParts,
    private readonly calls: boolean,
    private readonly workers: number,
    private readonly log: Log,
  ) {}

  /**
   * It logs nothing until all has loaded, so that an error is the only line that a mistake prints.
   * @param run Checked against the model before the reference, which may take minutes, is loaded.
   */
  static async load(experiment: Experiment, settings: ToolkitSettings, log: Log, run?: KnownRun): Promise<Toolkit> {
    const calls = experiment.caller.kind !== 'none';
    const { model: name, notice } = await chooseModel(experiment, settings.model);
    const named = name === undefined ? undefined : await loadModel(name);
    if (calls && run) await modelFor(run, named);
    const { parts, warnings } = await loadEngineParts(experiment, named);
    if (notice) log.info(notice);
    for (const warning of warnings) log.warning(warning);
    return new Toolkit(parts, calls, settings.workers, log);
  }

  /** Warm workers whose model fits the run; none for an experiment that calls nothing. */
  async engineFor(run: KnownRun): Promise<Engine | undefined> {
    if (!this.calls) return undefined;
    const model = await modelFor(run, this.parts.model);
    if (this.current?.model.name !== model.name) {
      await this.close();
      this.current = { engine: new Engine({ ...this.parts, model }, this.workers), model };
      await this.current.engine.warmUp();
      this.log.info(`Model: ${model.name}${this.parts.model ? '' : ' (built in)'}, on ${this.workers} workers.`);
    }
    return this.current.engine;
  }

  async close(): Promise<void> {
    await this.current?.engine.close();
    this.current = undefined;
  }
}

import { type Contig } from '../engine/mappers/align/index.js';
import { availableMemory, memoryInWords, MemoryShortage } from '../engine/mappers/align/memory-budget.js';
import type { ServerAddress } from '../engine/pools/nats/link.js';
import { withEngine } from '../engine/pools/thread-pool.js';
import { expectedAccuracy, loadModel } from '../engine/callers/models.js';
import { chooseBasecaller, overridingLabels } from '../engine/callers/caller-choice.js';
import { coreChoice } from '../engine/core/active-core.js';
import { describeCore } from '../engine/core/choose-core.js';
import type { EngineParts } from '../engine/tasks.js';
import { fitnessOf, type RunFitness } from '../daemon/run-fitness.js';
import { UserError } from '../errors.js';
import { chemistryNamed, DEFAULT_CHEMISTRY } from '../formats/chemistry.js';
import type { Model } from '../formats/models/model.js';
import { checkAgainstReference } from '../experiment/check-reference.js';
import { USUAL_CHUNK_SECONDS } from '../decide/chunk-limits.js';
import { Decider } from '../decide/decider.js';
import type { Experiment } from '../decide/experiment.js';
import { loadExperiment } from '../experiment/load-experiment.js';
import { regionMisfit } from '../decide/regions.js';
import { ruleWarnings } from '../experiment/warnings.js';
import {
  chooseCaller,
  type LoadedParts,
  loadEngineParts,
  methodOf,
  type EngineSettings,
} from '../experiment/engine-loader.js';
import { ASSUMED, measureCapacity } from './capacity.js';
import { attempt, type Report } from './finding.js';
import { checkLinks, type LinkOptions, type PositionRun } from './links.js';
import { isAnyDaemonRunning } from './other-daemons.js';
import { reportCapacity, reportMemory } from './verdicts.js';
import { simulateReads, STAND_IN_MEGABASES, standInReference } from './workload.js';

export interface DoctorSettings extends EngineSettings {
  connection: LinkOptions;
  toml?: string;
  /** The workers are there, so this computer needs no measuring. */
  nats?: ServerAddress[];
  /** Whether to load the reference and time the engine. Left out: unless a daemon is running. */
  measure?: boolean;
  measureSeconds: number;
}

/** Runs every check that can be run, and reports each as it is done. */
export class Doctor {
  private runs: PositionRun[] = [];
  private experiment?: Experiment;

  constructor(
    private readonly settings: DoctorSettings,
    private readonly report: Report,
  ) {}

  async examine(): Promise<void> {
    const { connection, measure, nats } = this.settings;
    const { runs, devices } = await checkLinks(connection, this.report);
    this.runs = runs;
    this.experiment = await this.checkExperiment();
    const model = await this.checkModel();
    if (nats) return this.checkRemotely(nats);
    const choice = await attempt(coreChoice);
    if (choice instanceof UserError) return this.report('core', 'fail', choice.message);
    this.report('core', choice.warning ? 'warn' : 'ok', describeCore(choice));
    if (measure === false) return this.checkLightly('Left out by --no-measure.');
    if (!measure && (await isAnyDaemonRunning(connection, devices))) {
      return this.checkLightly('A porekeeper on this computer is at work and would be slowed. --measure insists.');
    }
    if (!model) return this.checkLightly('Needs a model.');
    await this.checkUnderLoad(model);
  }

  private async checkExperiment(): Promise<Experiment | undefined> {
    const { report } = this;
    const { toml } = this.settings;
    if (toml === undefined) return void report('experiment', 'skip', 'Give --toml to check one.');
    const experiment = await attempt(() => loadExperiment(toml));
    if (experiment instanceof UserError) {
      report('experiment', 'fail', experiment.message);
      // Where only its reference or its model is missing, the other can still be checked.
      const rest = await attempt(() => loadExperiment(toml, { checkPlugins: false }));
      return rest instanceof UserError ? undefined : rest;
    }
    const misfits = this.runs.flatMap(({ device, run }) => {
      const misfit = regionMisfit(experiment, run.channelCount);
      return misfit === undefined ? [] : [`${toml} does not fit the run on ${device}: ${misfit}`];
    });
    const warnings = ruleWarnings(experiment, { chunkSeconds: this.runs.at(0)?.run.chunkSeconds });
    if (misfits.length > 0) report('experiment', 'fail', misfits.join('\n'));
    else report('experiment', warnings.length > 0 ? 'warn' : 'ok', [`${toml} is valid.`, ...warnings].join('\n'));
    return experiment;
  }

  private async checkModel(): Promise<Model | undefined> {
    const { experiment, report, settings } = this;
    if (experiment?.caller.kind === 'none') return void report('model', 'skip', 'The experiment calls nothing.');
    const runs = this.runs.map(({ device, run }) => [run.description, `the run on ${device}`] as const);
    let model: Model | undefined;
    let fitness: RunFitness[] = [];
    const outcome = await attempt(async () => {
      // A reference that cannot be opened is reported under its own heading.
      const method = experiment && (await methodOf(experiment).catch(() => undefined));
      const chosen = experiment && (await chooseCaller(experiment, method, settings.model, settings.insist));
      const choice =
        chosen?.choice ?? overridingLabels(await chooseBasecaller(settings.model), settings.insist ?? false);
      // A model that was named can be timed even where it does not fit the run.
      model = choice.fixed?.model;
      const callings = await Promise.all(runs.map((run) => choice.forRun(...run)));
      const [calling = choice.fixed] = callings;
      const isNamed = choice.fixed !== undefined;
      fitness = this.runs.map(({ run }, at) => fitnessOf(run, { calling: callings[at], isNamed }, settings.insist));
      model = calling?.model ?? (await loadModel(calling?.chemistry ?? DEFAULT_CHEMISTRY));
      const isDoubted = fitness.some(({ hold, warnings }) => hold !== undefined || warnings.length > 0);
      const fit = runs.length > 0 ? ', and fits the run' : ', but there is no run to check its chemistry against';
      return [`${model.name} loads${isDoubted ? '' : fit}.`, chosen?.notice].filter(Boolean).join('\n');
    });
    if (outcome instanceof UserError) report('model', 'fail', outcome.message);
    else report('model', 'ok', outcome);
    fitness.forEach(({ hold, warnings }, at) => {
      const { device } = this.runs[at];
      if (hold !== undefined) report('run', 'fail', `${device}: ${hold}`);
      for (const warning of warnings) report('run', 'warn', `${device}: ${warning}`);
    });
    return model;
  }

  /** Reads the reference's names and lengths, unless they are given. */
  private async checkReference(known?: Contig[]): Promise<void> {
    const { experiment, report } = this;
    if (!experiment) return report('reference', 'skip', 'Needs a valid experiment.');
    const { reference } = experiment;
    if (reference === undefined) return report('reference', 'skip', 'The experiment maps nothing.');
    const failure = await attempt(async () => {
      const contigs = known ?? (await (await methodOf(experiment))?.contigs()) ?? [];
      const warnings = checkAgainstReference(experiment, contigs);
      const bases = contigs.reduce((sum, { length }) => sum + length, 0).toLocaleString('en');
      const summary = `${reference} has ${bases} bases in ${contigs.length} sequence${contigs.length === 1 ? '' : 's'}.`;
      report('reference', warnings.length > 0 ? 'warn' : 'ok', [summary, ...warnings].join('\n'));
    });
    if (failure) report('reference', 'fail', failure.message);
  }

  private async checkRemotely(nats: ServerAddress[]): Promise<void> {
    const { experiment, report, settings } = this;
    await this.checkReference();
    const [run] = this.runs.map(({ device, run }) => ({
      description: run.description,
      source: `the run on ${device}`,
    }));
    const { checkRemoteWorkers } = await import('./remote-workers.js');
    await checkRemoteWorkers({ ...settings, nats, experiment, run }, report);
    report('capacity', 'skip', "Run doctor without --nats on each worker's computer, and add up the channels.");
  }

  /** Takes no more than one core and little memory. */
  private async checkLightly(reason: string): Promise<void> {
    await this.checkReference();
    this.report('memory', 'skip', `${memoryInWords(availableMemory())} is available. What is needed was not measured.`);
    this.report('capacity', 'skip', reason);
  }

  /** Loads all that the daemon would. Where the reference fails, the computer is still measured, with another. */
  private async checkUnderLoad(model: Model): Promise<void> {
    const { experiment, report } = this;
    const availableBytes = availableMemory() + process.memoryUsage.rss();
    const load = async (given: Experiment): Promise<LoadedParts> => {
      const method = await methodOf(given);
      const calling = method?.input === 'signal' ? { chemistry: chemistryNamed(model.chemistry) } : { model };
      return loadEngineParts(given, method, calling);
    };
    const loaded = experiment && (await attempt(() => load(experiment)));
    const { parts: own, contigs } = (loaded instanceof UserError ? undefined : loaded) ?? {};
    if (loaded instanceof UserError && !(loaded instanceof MemoryShortage)) report('reference', 'fail', loaded.message);
    else await this.checkReference(contigs);

    const index = own?.mapper?.method === 'align' ? own.mapper.index : await standInReference(expectedAccuracy(model));
    const reference = contigs ? 'your reference' : `a random reference of ${STAND_IN_MEGABASES} Mb`;
    const { workers, measureSeconds: seconds } = this.settings;
    const run = this.runs.at(0)?.run;
    const chunkSeconds = run?.chunkSeconds ?? USUAL_CHUNK_SECONDS;
    const reads = await simulateReads(index, model, {
      seconds: ASSUMED.chunksPerRead * chunkSeconds,
      sampleRate: run?.description.sampleRate ?? model.sampleRate,
    });
    const parts: EngineParts = own?.mapper ? own : { ...own, model, mapper: { method: 'align', index } };
    const capacity = await withEngine(parts, workers, async (engine) => {
      await engine.warmUp();
      return measureCapacity(engine, { reads, chunkSeconds, seconds });
    });

    if (loaded instanceof MemoryShortage) report('memory', 'fail', loaded.message);
    else reportMemory(1024 * process.resourceUsage().maxRSS, availableBytes, `with ${reference}`, report);
    const neededChannels = this.neededChannels();
    const engine =
      own?.mapper && own.mapper.method !== 'align'
        ? 'your method and reference, on random reads that match nothing'
        : `the model ${model.name} and ${reference}`;
    reportCapacity(capacity, { workers, engine, chunkSeconds, neededChannels }, report);
  }

  /** Control channels cost nothing, unless goals per position place their reads. */
  private neededChannels(): number {
    const { experiment } = this;
    return this.runs.reduce((sum, { run: { channelCount } }) => {
      if (!experiment || regionMisfit(experiment, channelCount)) return sum + channelCount;
      const decider = new Decider(experiment, { channelCount });
      const channels = Array.from({ length: channelCount }, (_, index) => index + 1);
      return sum + channels.filter((channel) => decider.needsEvidence(channel)).length;
    }, 0);
  }
}

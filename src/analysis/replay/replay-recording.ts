// `replay` of what `targets --record` kept.
import { Decider } from '../../decide/decider.js';
import type { DecisionRecord } from '../../decide/decision-record.js';
import { filesOf } from '../../experiment/file-versions.js';
import { MappingGuard } from '../../decide/mapping-guard.js';
import type { JudgingSettings } from '../../decide/settings.js';
import { EngineLoader } from '../../experiment/engine-loader.js';
import { loadExperiment } from '../../experiment/load-experiment.js';
import { chemistryNamed } from '../../formats/chemistry.js';
import { DECISION_TABLE_HEADER, decisionRows } from '../../formats/decision-table.js';
import { withOutputFile } from '../../formats/output-file.js';
import { readRecording, type RecordedEvent } from '../../formats/recording.js';
import type { Log } from '../../telemetry/log.js';
import { lookKey, RecordedStream, type RecordedStreamParts } from './recorded-stream.js';
import type { ReplayJob } from './replay-signal.js';

export interface RecordingReplayJob extends Pick<ReplayJob, 'toml' | 'workers' | 'out'> {
  path: string;
  model?: string;
  /** Those that the user gave, in place of the recorded ones. */
  overrides: Partial<JudgingSettings>;
}

type RecordedRun = Extract<RecordedEvent, { kind: 'run' }>;

/** What the first pass over a recording finds. */
interface Survey {
  firstRun?: RecordedRun;
  looks: Set<string>;
  /** Whether each read that had an action was unblocked. */
  actions: Map<string, boolean>;
}

async function survey(path: string, log: Log): Promise<Survey> {
  const found: Survey = { looks: new Set(), actions: new Map() };
  const onCutShort = (): void => log.warning(`${path} is cut short. All that it holds is replayed.`);
  for await (const event of readRecording(path, onCutShort)) {
    if (event.kind === 'run') found.firstRun ??= event;
    if (event.kind === 'reply') found.looks.add(lookKey(event));
    if (event.kind !== 'actions') continue;
    for (const { readId, kind } of event.actions) found.actions.set(readId, kind === 'unblock');
  }
  return found;
}

async function* decisionsOf(
  path: string,
  beginRun: (run: RecordedRun) => Promise<Omit<RecordedStreamParts, 'run' | 'isResumed'>>,
): AsyncGenerator<DecisionRecord[]> {
  let rules: Awaited<ReturnType<typeof beginRun>> | undefined;
  let stream: RecordedStream | undefined;
  for await (const event of readRecording(path)) {
    if (event.kind === 'run') [rules, stream] = [await beginRun(event), undefined];
    else if (event.kind === 'stream')
      stream = rules && new RecordedStream({ ...rules, run: event.run, isResumed: !!stream });
    else if (stream) yield await stream.play(event);
  }
}

/** The daemon's `--model`, where it is built in. A path is of another computer, and is not opened unasked. */
function recordedModel(run: RecordedRun | undefined, log: Log): string | undefined {
  const model = run?.flags.model;
  if (model === undefined || chemistryNamed(model)) return model;
  log.warning(`The run was recorded with --model ${model}. Give that model again for the same decisions.`);
  return undefined;
}

export async function replayRecording(job: RecordingReplayJob, log: Log): Promise<void> {
  const { path } = job;
  const experiment = await loadExperiment(job.toml);
  const { firstRun, looks: recordedLooks, actions } = await survey(path, log);
  const model = job.model ?? recordedModel(firstRun, log);
  const insist = firstRun?.flags.insist || undefined;
  const engines = await EngineLoader.load(experiment, { ...job, model, insist }, log);
  const beginRun: Parameters<typeof decisionsOf>[1] = async ({ id, run, versions, flags, startedMidRun, dryRun }) => {
    log.info(`Replaying run ${id}, recorded with ${versions}.`);
    const engine = await engines.engineFor({ description: run.description, source: `the run in ${path}` });
    const settings = { ...flags, ...job.overrides };
    const options = { ...settings, startedMidRun, dryRun, channelCount: run.calibrations.length };
    const decider = new Decider(experiment, { ...options, contigs: engines.contigs });
    const guard =
      engine && experiment.reference
        ? new MappingGuard(settings.minMappedPercent, settings.mappingGuard, true)
        : undefined;
    return { engine, decider, guard, recordedLooks, maxUnblockSeconds: settings.maxUnblockSeconds };
  };

  let round = 0;
  // A read that outlasts a stream is decided again, and its last action counts.
  const replayed = new Map<string, boolean>();
  const inputs = [path, experiment.reference, ...filesOf(experiment)];
  await withOutputFile(
    job.out,
    async (output) => {
      await output.write(DECISION_TABLE_HEADER);
      for await (const records of decisionsOf(path, beginRun)) {
        if (records.length === 0) continue;
        for (const { send, readId } of records) if (send) replayed.set(readId, send === 'unblock');
        await output.write(decisionRows(records, ++round, Date.now() / 1000));
      }
    },
    { inputs },
  ).finally(() => engines.close());
  const same = [...actions].filter(([readId, isUnblock]) => replayed.get(readId) === isUnblock).length;
  log.info(`${same} of the ${actions.size} recorded actions are the same in this replay.`);
}

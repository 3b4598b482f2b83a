import type { Command } from 'commander';
import { loadExperiment } from '../experiment/load-experiment.js';
import { addExperimentOptions } from './judging-options.js';
import { addLiveOptions, type LiveFlags, runLive } from './live.js';

export function define(command: Command): void {
  addLiveOptions(addExperimentOptions(command)).action((flags: LiveFlags & { toml: string }) =>
    runLive(flags, () => loadExperiment(flags.toml), { watchesFile: true }),
  );
}

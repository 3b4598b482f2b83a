import type { Command } from 'commander';
import { loadExperiment } from '../experiment/load-experiment.js';
import { addExperimentOptions } from './judging-options.js';
import { addLiveOptions, type LiveFlags, runLive } from './live.js';
import { addNatsOptions } from './nats-options.js';

export function define(command: Command): void {
  addLiveOptions(addExperimentOptions(command));
  addNatsOptions(command, 'use the workers on this NATS server, in place of threads here');
  command.action((flags: LiveFlags & { toml: string }) =>
    runLive(flags, () => loadExperiment(flags.toml), { watchesFile: true }),
  );
}

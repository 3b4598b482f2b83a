import type { Command } from 'commander';
import { unblockAllExperiment } from '../decide/experiment.js';
import { addLiveOptions, type LiveFlags, runLive } from './live.js';

export function define(command: Command): void {
  addLiveOptions(command).action((flags: LiveFlags) =>
    runLive(flags, () => Promise.resolve(unblockAllExperiment()), { watchesFile: false }),
  );
}

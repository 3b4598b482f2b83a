import { type Command, Option } from 'commander';
import { DEFAULT_MIN_MAPPED_PERCENT } from '../decide/mapping-guard.js';
import type { JudgingSettings } from '../decide/settings.js';
import { DEFAULT_MAX_UNBLOCK_SECONDS } from '../decide/chunk-limits.js';
import { DUPLEX_MODES, type DuplexMode } from '../decide/experiment.js';
import { decimal, paddingOption, workersOption } from './options.js';
import { modelOption } from './signal-input.js';

export interface JudgingFlags {
  chemistry: DuplexMode;
  maxUnblockReadLengthSeconds: number;
  padding?: number;
  minMappedPercent?: number;
  mappingGuard?: boolean;
  model?: string;
  workers?: number;
}

/** The flags that bear on a decision even without an experiment file. */
export function addUnblockOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--chemistry <kind>', 'duplex keeps the likely complement of a kept read')
        .choices(DUPLEX_MODES)
        .default('simplex'),
    )
    .option(
      '--max-unblock-read-length-seconds <s>',
      'never eject a read that has lasted longer; 0 for no limit',
      decimal(0, 3600),
      DEFAULT_MAX_UNBLOCK_SECONDS,
    );
}

export function addExperimentOptions(command: Command): Command {
  return command
    .requiredOption('--toml <file>', 'the experiment')
    .addOption(paddingOption())
    .addOption(modelOption())
    .addOption(workersOption())
    .option(
      '--min-mapped-percent <percent>',
      'warn, and keep unmapped reads, while fewer reads than this map',
      decimal(0.001, 40),
      DEFAULT_MIN_MAPPED_PERCENT,
    )
    .option('--no-mapping-guard', 'follow the rules even when almost nothing maps');
}

export function judgingSettings(flags: JudgingFlags): JudgingSettings {
  return {
    chemistry: flags.chemistry,
    maxUnblockSeconds: flags.maxUnblockReadLengthSeconds,
    padding: flags.padding,
    minMappedPercent: flags.minMappedPercent ?? DEFAULT_MIN_MAPPED_PERCENT,
    mappingGuard: flags.mappingGuard ?? true,
  };
}

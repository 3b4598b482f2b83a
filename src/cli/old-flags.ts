// Flags that readfish had before 2023, and that are still in people's scripts. They are not in the help.
import { type Command, Option } from 'commander';
import type { ChannelRange } from '../decide/experiment.js';
import { UsageError } from '../errors.js';
import { integer } from './options.js';

export interface OldFlags {
  channels?: number[];
  runTime?: number;
  oneChunk?: boolean;
  minChunkSize?: string;
}

/** The longest wait that a timer can hold. */
const MAX_RUN_SECONDS = 2_000_000;

const AS_THEY_ARRIVE = 'chunks are handled as they arrive';

/** Flags that do not bear on which reads are selected, and what stands in their place. */
const IGNORED: [flag: string, why: string][] = [
  ['--cache-size <n>', AS_THEY_ARRIVE],
  ['--batch-size <n>', AS_THEY_ARRIVE],
  ['--read-cache <kind>', AS_THEY_ARRIVE],
  ['--action-throttle <s>', AS_THEY_ARRIVE],
  ['--align-threads <n>', 'use --workers'],
  ['--chunk-log <file>', 'use --debug-log'],
  ['--paf-log <file>', 'use debug_log in [mapper_settings.mappy]'],
  ['--use-tls', 'TLS is always used'],
];

export function addOldOptions(command: Command): Command {
  const options = [
    ...IGNORED.map(([flag]) => new Option(flag)),
    new Option('--channels <n...>').argParser((text, earlier: number[] = []) => [...earlier, integer(1)(text)]),
    new Option('--run-time <s>').argParser(integer(1, MAX_RUN_SECONDS)),
    new Option('--duplex').implies({ chemistry: 'duplex' }),
    new Option('--one-chunk'),
    new Option('--min-chunk-size <samples>'),
  ];
  for (const option of options) command.addOption(option.hideHelp());
  return command;
}

export function selectingChannels({ channels }: OldFlags): ChannelRange | undefined {
  if (!channels) return undefined;
  if (channels.length === 2 && channels[0] <= channels[1]) return [channels[0], channels[1]];
  throw new UsageError('--channels takes the first and the last channel to select on, as in --channels 1 256.');
}

/**
 * One notice of all the old flags that were given, and none if there are none.
 * @throws UsageError for a flag that would change the selection and cannot be honoured.
 */
export function oldFlagNotices(flags: OldFlags): string[] {
  const { channels, runTime, oneChunk, minChunkSize } = flags;
  if (minChunkSize !== undefined)
    throw new UsageError('--min-chunk-size is not supported. Set min_chunks in the experiment, and leave it out.');
  if (oneChunk)
    throw new UsageError('--one-chunk is not supported. Set max_chunks = 1 in the experiment, and leave it out.');
  const ignored = new Map<string, string[]>();
  for (const [flag, why] of IGNORED) {
    const option = new Option(flag);
    if (option.attributeName() in flags) ignored.set(why, [...(ignored.get(why) ?? []), `--${option.name()}`]);
  }
  const parts = [
    ...Array.from(
      ignored,
      ([why, names]) => `${names.join(' and ')} ${names.length > 1 ? 'are' : 'is'} ignored (${why})`,
    ),
    channels &&
      `--channels keeps every read outside channels ${channels.join(' to ')} (name those in control_channels instead, so that stats knows them)`,
    runTime !== undefined && `--run-time ends selection after ${runTime} s (leave it out to select until the run ends)`,
    'duplex' in flags && '--duplex is now --chemistry duplex',
  ].filter((part) => typeof part === 'string');
  return parts.length === 0 ? [] : [`Flags of old readfish: ${parts.join('; ')}.`];
}

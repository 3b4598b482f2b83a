import { availableParallelism } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { USUAL_CHUNK_SECONDS } from '../decide/chunk-limits.js';
import { UsageError } from '../errors.js';

type Parser = (text: string) => number;

function bounded(kind: string, accepts: (value: number) => boolean, least: number, most: number): Parser {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (accepts(value) && value >= least && value <= most) return value;
    const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give ${kind} ${range}.`);
  };
}

export function integer(least: number, most = Infinity): Parser {
  return bounded('a whole number', Number.isSafeInteger, least, most);
}

export function decimal(least: number, most = Infinity): Parser {
  return bounded('a number', Number.isFinite, least, most);
}

export function paddingOption(): Option {
  const description = "extend each target upstream, on each strand (default: the experiment's padding)";
  return new Option('--padding <bases>', description).argParser(integer(0));
}

export function chunkSecondsOption(): Option {
  return new Option('--chunk-seconds <s>', "MinKNOW's chunk length")
    .argParser(decimal(0.05, 10))
    .default(USUAL_CHUNK_SECONDS);
}

export function seedOption(): Option {
  return new Option('--seed <n>', 'the same seed gives the same bytes').argParser(integer(0)).default(1);
}

export function workersOption(): Option {
  return new Option('--workers <n>', 'worker threads')
    .argParser(integer(1, 1024))
    .default(availableParallelism(), 'one for each core');
}

/** Refuses any option that was typed although it has no effect with this method. */
export function refuseOptions(command: Command, method: string, isIdle: (option: Option) => boolean): void {
  const given = command.options.find(
    (option) => isIdle(option) && command.getOptionValueSource(option.attributeName()) === 'cli',
  );
  if (given)
    throw new UsageError(
      `${given.long ?? given.short} does not apply to --method ${method}. Leave it out, or change the method.`,
    );
}

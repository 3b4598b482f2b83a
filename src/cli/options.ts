import { availableParallelism } from 'node:os';
import { InvalidArgumentError, Option } from 'commander';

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

export function workersOption(): Option {
  return new Option('--workers <n>', 'worker threads')
    .argParser(integer(1, 1024))
    .default(availableParallelism(), 'one for each core');
}

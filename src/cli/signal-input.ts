import { Argument, Option } from 'commander';
import { UserError } from '../errors.js';
import type { Batching } from '../engine/pools/thread-pool.js';
import { type Calling, chooseBasecaller } from '../engine/callers/caller-choice.js';
import { builtInModelFor } from '../engine/callers/models.js';
import type { Method } from '../engine/mappers/method.js';
import { chemistryOf, usualRun } from '../formats/chemistry.js';
import type { Model } from '../formats/models/model.js';
import { readSignal } from '../formats/signal-files.js';
import type { RunDescription, SignalRead } from '../formats/signal-read.js';
import { decimal } from './options.js';
import { say } from './say.js';

/** Reads to look through for one whose run names its chemistry. */
const LOOK_AHEAD_READS = 256;

export const SIGNAL_BATCHING: Batching<SignalRead> = { weigh: (read) => read.samples.length, batchWeight: 160_000 };

export const SIGNAL_ARGUMENT = new Argument('<signal...>', 'POD5, BLOW5, SLOW5 or FAST5 files, or folders of them');

export function modelOption(): Option {
  return new Option('--model <model>', "r10.4.1, r9.4.1, or a Dorado model's folder (default: by the chemistry)");
}

export function firstSecondsOption(): Option {
  return new Option('--first-seconds <s>', 'use only the start of each read').argParser(decimal(0.01));
}

export interface SignalOptions {
  model?: string;
  firstSeconds?: number;
}

type Reads = AsyncIterable<SignalRead>;

interface Peek {
  /** The first run that names its chemistry, if any does. */
  run: RunDescription;
  source: string;
  /** All the reads. `check` sees each one's run, and throws if it does not fit. */
  reads: (check: (run: RunDescription, source: string) => void) => Reads;
}

async function peek(paths: string[], looksAhead: boolean, firstSeconds = Infinity): Promise<Peek> {
  const source = paths.length === 1 ? paths[0] : `${paths[0]} and the other files`;
  const rest = readSignal(paths)[Symbol.asyncIterator]();
  const first: SignalRead[] = [];
  while (first.length < LOOK_AHEAD_READS) {
    const next = await rest.next();
    if (next.done) break;
    first.push(next.value);
    if (!looksAhead || chemistryOf(next.value.run) !== undefined) break;
  }
  const telling = first.at(-1);
  if (!telling) throw new UserError(`There are no reads in ${source}. Name files that hold signal.`);

  const cut = (read: SignalRead): SignalRead => {
    const length = Math.round(firstSeconds * read.run.sampleRate);
    return length >= read.samples.length ? read : { ...read, samples: read.samples.slice(0, length) };
  };
  async function* reads(check: Parameters<Peek['reads']>[0]): AsyncGenerator<SignalRead> {
    yield* first.splice(0).map(cut);
    for await (const read of { [Symbol.asyncIterator]: () => rest }) {
      check(read.run, `read ${read.id} of ${source}`);
      yield cut(read);
    }
  }
  return { run: telling.run, source, reads };
}

function chooseModel(run: RunDescription, source: string): string {
  if (chemistryOf(run) !== undefined || run.sampleRate !== usualRun('r9.4.1').sampleRate)
    return builtInModelFor(run, source);
  // MinKNOW had begun to record both long before R10.4.1. A wrong guess on recorded reads ejects nothing.
  say(`No flow cell or kit is named in ${source}, so R9.4.1 is assumed. Give --model to choose.`);
  return 'r9.4.1';
}

/**
 * Opens signal files with what a method is to read them with. A read of another chemistry is an error when it is reached.
 * @param method Left out, the reads are basecalled.
 */
export async function openSignalFor(
  method: Method | undefined,
  paths: string[],
  options: SignalOptions,
): Promise<{ calling: Calling; reads: Reads }> {
  const choose = method ? method.chooseCaller.bind(method) : chooseBasecaller;
  const given = await choose(options.model);
  const { run, source, reads } = await peek(paths, !given.fixed, options.firstSeconds);
  const choice = given.fixed ? given : await choose(chooseModel(run, source));
  const calling = await choice.forRun(run, source);
  return { calling, reads: reads((further, where) => choice.check(calling, further, where)) };
}

export async function openSignal(paths: string[], options: SignalOptions): Promise<{ model: Model; reads: Reads }> {
  const { calling, reads } = await openSignalFor(undefined, paths, options);
  return { model: calling.model!, reads };
}

// Reads for `classify`, and for `map` with the r-index or DTW.
import { access, constants } from 'node:fs/promises';
import type { Batching } from '../engine/pools/thread-pool.js';
import type { Calling } from '../engine/callers/caller-choice.js';
import type { Method } from '../engine/mappers/method.js';
import type { EngineParts, WholeRead } from '../engine/tasks.js';
import { fileError, UsageError, UserError } from '../errors.js';
import { readReads } from '../formats/read-records.js';
import { isSignalPath } from '../formats/signal-files.js';
import { withIndexProgress } from './reference-input.js';
import { openSignalFor, type SignalOptions } from './signal-input.js';

export type NamedQuery = WholeRead & { id: string };

/** A base is about ten samples. */
export const QUERY_BATCHING: Batching<NamedQuery> = {
  weigh: (query) => ('sequence' in query ? 10 * query.sequence.length : query.samples.length),
  batchWeight: 400_000,
};

/** Finds a mistyped path now, and not after the reference has been indexed. */
export async function sortInputs(
  inputs: string[],
  options: SignalOptions,
): Promise<[sequences: string[], signal: string[]]> {
  const [sequences, signal]: string[][] = [[], []];
  for (const path of inputs) {
    if (path !== '-')
      await access(path, constants.R_OK).catch((error) => Promise.reject(fileError(error, 'read', path)));
    ((await isSignalPath(path)) ? signal : sequences).push(path);
  }
  if (signal.length === 0 && (options.model ?? options.firstSeconds) !== undefined) {
    throw new UsageError('--model and --first-seconds apply to signal, and no input is signal. Leave them out.');
  }
  return [sequences, signal];
}

/** Opens reads in the form that a method takes, and loads its reference for them. */
export async function openSearch(
  method: Method,
  reference: string,
  inputs: string[],
  options: SignalOptions,
): Promise<{ parts: EngineParts; queries: AsyncIterable<NamedQuery> }> {
  const [sequencePaths, signalPaths] = await sortInputs(inputs, options);
  if (sequencePaths.length > 0 && (method.signalIndex || (method.input === 'signal' && signalPaths.length > 0))) {
    const fix =
      method.name === 'rindex' ? 'Give signal, or build an index with --alphabet bases.' : 'Give signal alone.';
    throw new UserError(`${sequencePaths[0]} is not signal, which is what ${reference} is searched with. ${fix}`);
  }
  const { calling, reads }: { calling: Calling; reads: AsyncIterable<NamedQuery> | [] } =
    signalPaths.length === 0 ? { calling: {}, reads: [] } : await openSignalFor(method, signalPaths, options);
  const mapper = await withIndexProgress(reference, (onProgress) => method.load(calling, onProgress));
  async function* queries(): AsyncGenerator<NamedQuery> {
    for (const path of sequencePaths) {
      for await (const { name, sequence } of readReads(path)) yield { id: name, sequence: sequence.toString('latin1') };
    }
    yield* reads;
  }
  return { parts: { model: calling.model, mapper }, queries: queries() };
}

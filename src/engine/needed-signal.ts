import { firstSampleCalled, type GrowingSignal } from './callers/basecaller.js';
import type { Calling } from './callers/caller-choice.js';
import type { Method } from './mappers/method.js';

/** Where the signal begins that a read's next look depends on. What lies before has been dealt with in its progress. */
export function firstSampleNeeded({ model }: Calling, method: Method | undefined, read: GrowingSignal): number {
  if (model) return firstSampleCalled(model, read);
  const search = read.progress?.search;
  return (search && method?.firstSampleSearched?.(search)) ?? 0;
}

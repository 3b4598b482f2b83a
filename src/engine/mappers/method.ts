// The list of mappers. A new one is a folder beside these three, and a line in each function here.
import { UserError } from '../../errors.js';
import { AlignmentMapper, alignMethod, type AlignParts } from './align/method.js';
import { dtwMapper, dtwMethod, type DtwParts } from './dtw/method.js';
import type { Mapper, MethodOf } from './mapper.js';
import { Classifier } from './rindex/classifier.js';
import { readRIndexSummary } from './rindex/index-file.js';
import { fastaRIndexMethod, type RIndexParts, savedRIndexMethod } from './rindex/method.js';
import type { MethodSettings } from './settings.js';

export type MapperParts = AlignParts | RIndexParts | DtwParts;
export type Method = MethodOf<MapperParts>;

/** Opens a reference on the main thread. A saved r-index needs no method named. */
export async function openMethod(path: string, settings: MethodSettings): Promise<Method> {
  const { method, amplicons, threshold, minEvidence } = settings;
  const saved = await readRIndexSummary(path);
  if (saved && (method ?? 'rindex') !== 'rindex') {
    throw new UserError(
      `${path} is an r-index, which the method ${method} cannot use. Give FASTA, or use the method rindex.`,
    );
  }
  if (saved) return savedRIndexMethod(path, saved, { threshold, minEvidence });
  if (method === 'rindex') return fastaRIndexMethod(path, { threshold, minEvidence });
  return method === 'dtw' ? dtwMethod(path, amplicons) : alignMethod(path, settings);
}

/** Makes a worker's mapper from what its method loaded. */
export function createMapper(parts: MapperParts): Mapper {
  switch (parts.method) {
    case 'align':
      return new AlignmentMapper(parts);
    case 'rindex':
      return new Classifier(parts.index, parts.options);
    case 'dtw':
      return dtwMapper(parts);
  }
}

// What a daemon and a worker must have in common for the worker's answers to be those that the daemon would get itself.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { fileError, UserError } from '../../../errors.js';
import type { Model } from '../../../formats/models/model.js';
import { packageVersion } from '../../../package.js';
import type { Calling } from '../../callers/caller-choice.js';
import type { MethodName, MethodSettings } from '../../mappers/settings.js';

/** Raised with any change to the messages in `batches.ts`. */
const PROTOCOL_VERSION = 1;
const CHECKSUM_DIGITS = 16;

/** Each part in words, by name. The model is absent until a run or the user has chosen it. */
export type Setup = Record<string, string>;

export interface SetupSources {
  reference?: string;
  method?: MethodName;
  mapper: MethodSettings;
  barcodeKits: string[];
}

async function describeFile(path: string): Promise<string> {
  const hash = createHash('sha256');
  try {
    const stats = await stat(path);
    if (!stats.isFile()) throw new UserError(`${path} cannot be compared with another computer's copy. Give a file.`);
    for await (const block of createReadStream(path, { highWaterMark: 1 << 20 })) hash.update(block as Buffer);
    return `${stats.size} bytes with SHA-256 ${hash.digest('hex').slice(0, CHECKSUM_DIGITS)}`;
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}

function describeModel(model: Model): string {
  const hash = createHash('sha256');
  const layout = JSON.stringify(model, (_, value: unknown) => {
    if (!ArrayBuffer.isView(value)) return value;
    hash.update(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    return value.byteLength;
  });
  return `${model.name} with checksum ${hash.update(layout).digest('hex').slice(0, CHECKSUM_DIGITS)}`;
}

/** Files count by their content, so they may lie anywhere under any name. */
export async function setupOf({ reference, method, mapper, barcodeKits }: SetupSources): Promise<Setup> {
  const settings = Object.entries(mapper)
    .filter(([name, value]) => name !== 'method' && name !== 'amplicons' && value !== undefined)
    .map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  return {
    'protocol version': String(PROTOCOL_VERSION),
    'porekeeper version': packageVersion(),
    reference: reference === undefined ? 'none' : await describeFile(reference),
    method: method ?? 'none',
    'amplicon scheme': mapper.amplicons === undefined ? 'none' : await describeFile(mapper.amplicons),
    'mapper settings': settings.sort().join(', ') || 'the defaults',
    'barcode kits': barcodeKits.join(', ') || 'none',
  };
}

export function withModel(setup: Setup, { model, chemistry }: Calling): Setup {
  return { ...setup, model: model ? describeModel(model) : `the levels of ${chemistry} signal` };
}

/** Batches go to a subject that is named for the whole setup, so a worker with another one never sees them. */
export function subjectOf(setup: Setup): string {
  const text = JSON.stringify(Object.entries(setup).sort(([a], [b]) => (a < b ? -1 : 1)));
  return `porekeeper.batches.${createHash('sha256').update(text).digest('hex').slice(0, 32)}`;
}

/** One phrase for each part that differs. A model that either side has yet to choose is no difference. */
export function differences(here: Setup, there: Setup): string[] {
  const names = new Set([...Object.keys(here), ...Object.keys(there)]);
  if (!('model' in here && 'model' in there)) names.delete('model');
  return [...names]
    .filter((name) => here[name] !== there[name])
    .map((name) => `${name} (there ${there[name] ?? 'unknown'}; here ${here[name] ?? 'unknown'})`);
}

import { readFile, stat } from 'node:fs/promises';
import { fileError, UserError } from '../../errors.js';

/** Over ten times the largest tensor of any LSTM model. */
export const MAX_MODEL_FILE_BYTES = 256 * 2 ** 20;

/** The whole of a packed model or of a tensor file. */
export async function readModelFile(path: string): Promise<Buffer> {
  try {
    const stats = await stat(path);
    if (stats.isFile() && stats.size <= MAX_MODEL_FILE_BYTES) return await readFile(path);
    const fault = stats.isFile() ? `is over ${MAX_MODEL_FILE_BYTES / 2 ** 20} MiB` : 'is not a plain file';
    throw new UserError(`${path} ${fault}, so it cannot be a model or part of one. Check the path.`);
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}

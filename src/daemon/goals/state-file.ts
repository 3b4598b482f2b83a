import { readFile, rename } from 'node:fs/promises';
import { z } from 'zod';
import { fileError, UserError } from '../../errors.js';
import { withOutputFile } from '../../formats/output-file.js';
import type { GoalState } from '../../decide/goals/tracker.js';

const FORMAT = 'porekeeper-goals';
const VERSION = 1;

const count = z.number().min(0);
const tally = z.object({
  name: z.string(),
  observed: count,
  ejected: count,
  kept: count,
  finished: count,
  lost: count,
  bases: count,
});
const origin = z.object({ contig: z.string(), strand: z.enum(['+', '-']), position: z.number() });
const STATE = z.object({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  runId: z.string(),
  tallies: z.array(tally.refine(({ kept, finished }) => finished <= kept)),
  awaited: z.array(
    z.object({
      readId: z.string(),
      since: z.number(),
      goals: z.array(z.string()),
      origin: origin.optional(),
      barcode: z.string().optional(),
      basesUnderWay: count.optional(),
    }),
  ),
});

function parsed<State>(bytes: Buffer, parse: (bytes: Buffer) => State): State | undefined {
  try {
    return parse(bytes);
  } catch {
    return undefined;
  }
}

/**
 * Returns undefined if there is no such file.
 * @param parse Throws, or returns undefined, for a file that is not this run's.
 * @throws UserError where it cannot be used. It is then set aside, so that new counts do not replace it.
 */
export async function readSaved<State>(
  path: string,
  parse: (bytes: Buffer) => State | undefined,
): Promise<State | undefined> {
  try {
    const state = parsed(await readFile(path), parse);
    if (state) return state;
    await rename(path, `${path}.unusable`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw fileError(error, 'read', path);
  }
  throw new UserError(`${path} is damaged, or is from another run or version. It now ends in .unusable.`);
}

export function readGoalState(path: string, runId: string): Promise<GoalState | undefined> {
  return readSaved(path, (bytes) => {
    const state = STATE.parse(JSON.parse(bytes.toString()));
    return state.runId === runId ? state : undefined;
  });
}

/** The file is replaced whole or not at all. */
export function writeGoalState(path: string, runId: string, state: GoalState): Promise<void> {
  return withOutputFile(path, (file) =>
    file.write(`${JSON.stringify({ format: FORMAT, version: VERSION, runId, ...state })}\n`),
  );
}

// How daemons and workers learn of each other. Every release must read these two messages, so fields are only added.
import { z } from 'zod';

export const ROLL_CALL_SUBJECT = 'porekeeper.roll';
export const ROLL_CALL_MS = 500;

const name = z.string().max(200);
const setup = z.record(name, z.string().max(1000));

const rollCall = z.object({
  /** Differs for each process. */
  daemon: name,
  /** The daemon's monotonic clock, in milliseconds. */
  clock: z.number(),
  setup,
  run: z.object({ sampleRate: z.number().positive(), flowCell: name.optional(), kit: name.optional() }).optional(),
});
export type RollCall = z.infer<typeof rollCall>;

const presence = z.object({
  /** Differs for each process. */
  id: name,
  /** For people. */
  name,
  /** 0 once it takes no more batches. */
  threads: z.int().min(0).max(4096),
  setup,
});
export type Presence = z.infer<typeof presence>;

/** Nothing for a message that is not JSON of this shape. */
export function parseJson<Value>(schema: z.ZodType<Value>, bytes: Uint8Array): Value | undefined {
  try {
    return schema.safeParse(JSON.parse(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString())).data;
  } catch {
    return undefined;
  }
}

export const parseRollCall = (bytes: Uint8Array): RollCall | undefined => parseJson(rollCall, bytes);
export const parsePresence = (bytes: Uint8Array): Presence | undefined => parseJson(presence, bytes);

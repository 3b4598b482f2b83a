import { z } from 'zod';
import type { ChannelRange, ControlChannels } from '../decide/experiment.js';
import type { ValueKind } from '../formats/toml-file.js';

const PARITIES = ['even', 'odd'] as const;

/** A part that is no range becomes NaN, which the schema refuses. */
function rangesIn(text: string): ChannelRange[] {
  return text.split(',').map((part) => {
    const [, first, last = first] = /^\s*(\d+)\s*(?:[-–]\s*(\d+)\s*)?$/.exec(part) ?? [];
    return [Number(first), Number(last)];
  });
}

const PART = z.union([z.string(), z.int()]);
const RANGES = z
  .union([PART, z.array(PART)])
  .transform((parts) => rangesIn([parts].flat().join()))
  .refine((ranges) => ranges.every(([first, last]) => first >= 1 && first <= last));

export const CONTROL_CHANNELS: ValueKind<ControlChannels> = {
  schema: z.union([z.enum(PARITIES), RANGES]),
  expected: '"even", "odd", or channels from 1 such as "257-512" or "1-64,257-320"',
  words: PARITIES,
};

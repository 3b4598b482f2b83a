import type { RunDescription } from '../signal-read.js';

/** Finds the flow cell and kit among MinKNOW's attributes of a run. Early runs name them only in their script. */
export function flowCellAndKit(attribute: (name: string) => unknown): Omit<RunDescription, 'sampleRate'> {
  const text = (name: string): string | undefined => {
    const value = attribute(name);
    return typeof value === 'string' && value !== '' && value !== '.' ? value : undefined;
  };
  const script = text('exp_script_name') ?? text('protocol_name') ?? '';
  const flowCell = text('flow_cell_product_code') ?? text('flowcell_type') ?? /FLO-[A-Z]+\d+[A-Z]*/.exec(script)?.[0];
  const kit = text('sequencing_kit') ?? /SQK-[A-Z\d-]+/.exec(script)?.[0];
  return { ...(flowCell && { flowCell }), ...(kit && { kit }) };
}

/** A channel or a start time. Where it is missing, SLOW5 has a dot and BLOW5 the largest number of its type. */
export function countOrZero(value: unknown): number {
  const count = Number(value);
  return Number.isSafeInteger(count) && count > 0 ? count : 0;
}

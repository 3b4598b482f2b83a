import type { RunDescription } from '../signal-read.js';
import { Damage, Unsupported } from './binary.js';
import { flowCellAndKit } from './attributes.js';

/** The columns that every record begins with, and their types. */
export const PRIMARY_COLUMNS = {
  read_id: 'char*',
  read_group: 'uint32_t',
  digitisation: 'double',
  offset: 'double',
  range: 'double',
  sampling_rate: 'double',
  len_raw_signal: 'uint64_t',
  raw_signal: 'int16_t*',
};
export const PRIMARY_COUNT = Object.keys(PRIMARY_COLUMNS).length;

export function checkSlow5Version(version: string): void {
  if (!/^[01]\./.test(version)) throw new Unsupported('a version of SLOW5 after 1');
}

/** The header text that SLOW5 and BLOW5 share: a line for each run attribute, then the columns' types and names. */
export class Slow5Header {
  readonly auxiliary: { name: string; type: string }[];
  private readonly attributes = new Map<string, string[]>();
  private readonly runs = new Map<number, RunDescription>();

  constructor(
    lines: string[],
    private readonly groupCount: number,
  ) {
    const rows = lines.filter((line) => line !== '').map((line) => line.split('\t'));
    for (const [key, ...values] of rows) if (key.startsWith('@')) this.attributes.set(key.slice(1), values);
    const [types, names] = rows.slice(-2);
    if (names?.[0] !== '#read_id' || names.length !== types.length || names.length < PRIMARY_COUNT) {
      throw new Damage('its header does not list the columns');
    }
    this.auxiliary = names.map((name, index) => ({ name, type: types[index] })).slice(PRIMARY_COUNT);
  }

  run(group: number, sampleRate: number): RunDescription {
    if (!(group < this.groupCount)) throw new Damage(`a read is in group ${group}, which the header lacks`);
    let run = this.runs.get(group);
    if (run?.sampleRate !== sampleRate) {
      run = { sampleRate, ...flowCellAndKit((name) => this.attributes.get(name)?.[group]) };
      this.runs.set(group, run);
    }
    return run;
  }
}

import { deflateSync } from 'node:zlib';
import type { OutputFile } from '../output-file.js';
import type { RunDescription, SignalRead } from '../signal-read.js';
import { PREAMBLE_BYTES, RECORD_COMPRESSIONS, SIGNAL_COMPRESSIONS } from './blow5.js';
import { encodeSvb32 } from './compression.js';
import { BLOW5_END, BLOW5_START } from './kinds.js';
import { PRIMARY_COLUMNS } from './slow5-header.js';

const VERSION = [0, 2, 0];
const COLUMNS = {
  ...PRIMARY_COLUMNS,
  channel_number: 'char*',
  start_time: 'uint64_t',
  start_mux: 'uint8_t',
  read_number: 'int32_t',
  median_before: 'double',
};
/** The last three are not known here, but POD5 needs them, so blue-crab converts no file without. The mux counts from 1. */
const STAND_INS = Buffer.concat([uint(1, 1), uint(0, 4), Buffer.from(Float64Array.of(0).buffer)]);

/**
 * Writes a whole BLOW5 file, with zlib records and svb-zd signal, which every build of slow5lib reads.
 * @param runs The header comes first, so the run of every read must be among these.
 * @param attributes Further header lines, the same for each run.
 */
export async function writeBlow5(
  output: OutputFile,
  runs: RunDescription[],
  reads: Iterable<SignalRead> | AsyncIterable<SignalRead>,
  attributes: Record<string, string> = {},
): Promise<void> {
  await output.write(encodeHeader(runs, attributes));
  for await (const read of reads) {
    const { sampleRate, flowCell, kit } = read.run;
    const group = runs.findIndex(
      (run) => run.sampleRate === sampleRate && run.flowCell === flowCell && run.kit === kit,
    );
    if (group < 0) throw new Error(`The run of read ${read.id} is not in the header.`);
    // Signal has few repeats for zlib to find, so a higher level costs time and saves next to nothing.
    const record = deflateSync(encodeRecord(read, group), { level: 1 });
    await output.write(Buffer.concat([uint(record.length, 8), record]));
  }
  await output.write(BLOW5_END);
}

function encodeHeader(runs: RunDescription[], attributes: Record<string, string>): Buffer {
  const groups = runs.map((run, index): Record<string, string | undefined> => ({
    flow_cell_product_code: run.flowCell,
    run_id: `run_${index}`,
    sample_frequency: String(run.sampleRate),
    sequencing_kit: run.kit,
    ...attributes,
  }));
  const rows = Object.keys(groups[0])
    .sort()
    .map((key) => [`@${key}`, ...groups.map((group) => group[key]?.replace(/[\t\r\n]/g, ' ') || '.')].join('\t'));
  rows.push(`#${Object.values(COLUMNS).join('\t')}`, `#${Object.keys(COLUMNS).join('\t')}`);
  const text = Buffer.from(`${rows.join('\n')}\n`);
  const fields = [
    BLOW5_START,
    Buffer.from([...VERSION, RECORD_COMPRESSIONS.indexOf('zlib')]),
    uint(runs.length, 4),
    uint(SIGNAL_COMPRESSIONS.indexOf('svb-zd'), 1),
  ];
  return Buffer.concat([Buffer.concat(fields, PREAMBLE_BYTES), uint(text.length, 4), text]);
}

function encodeRecord({ id, channel, startSample, run, calibration, samples }: SignalRead, group: number): Buffer {
  const name = Buffer.from(id);
  const channelName = Buffer.from(String(channel));
  const signal = encodeSvb32(samples);
  const numbers = Float64Array.of(calibration.digitisation, calibration.offset, calibration.range, run.sampleRate);
  return Buffer.concat([
    uint(name.length, 2),
    name,
    uint(group, 4),
    Buffer.from(numbers.buffer),
    uint(4 + signal.length, 8),
    uint(samples.length, 4),
    signal,
    uint(channelName.length, 8),
    channelName,
    uint(startSample, 8),
    STAND_INS,
  ]);
}

function uint(value: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes.subarray(0, size);
}

import type { SignalRead } from '../signal-read.js';
import { readLines } from '../text-file.js';
import { countOrZero } from './attributes.js';
import { type BinaryFile, Damage, MAX_HEADER_BYTES } from './binary.js';
import { checkSlow5Version, PRIMARY_COUNT, Slow5Header } from './slow5-header.js';

/** Within the longest string that Node can hold. */
const MAX_LINE_BYTES = 500 * 2 ** 20;
const [COMMA, MINUS, ZERO] = Buffer.from(',-0');

export async function* readReads({ path }: BinaryFile): AsyncGenerator<SignalRead, void> {
  const headerLines: string[] = [];
  let headerBytes = 0;
  let header: Slow5Header | undefined;
  let lineNumber = 0;
  for await (const line of readLines(path, { maxLineBytes: MAX_LINE_BYTES })) {
    lineNumber++;
    if (header) {
      if (line.trim() !== '') yield parseRecord(line, lineNumber, header);
      continue;
    }
    headerLines.push(line);
    headerBytes += line.length + 1;
    if (headerBytes > MAX_HEADER_BYTES)
      throw new Damage(`its header does not end within the limit of ${MAX_HEADER_BYTES} bytes`);
    if (line.startsWith('#read_id')) {
      checkSlow5Version(headerLines[0].split('\t')[1] ?? '');
      header = new Slow5Header(headerLines, Number(headerLines[1]?.split('\t')[1]));
    }
  }
  if (!header) throw new Damage('its header does not end');
}

function parseRecord(line: string, lineNumber: number, header: Slow5Header): SignalRead {
  const fields = line.split('\t');
  const columns = PRIMARY_COUNT + header.auxiliary.length;
  if (fields.length !== columns) throw new Damage(`line ${lineNumber} has ${fields.length} of ${columns} columns`);
  const [group, digitisation, offset, range, sampleRate, count] = fields.slice(1, 7).map((text) => Number(text || NaN));
  const samples = parseSamples(fields[7], count);
  if (!samples) throw new Damage(`line ${lineNumber} does not hold the ${count} samples that it claims`);
  const auxiliary = (name: string): number => {
    const index = header.auxiliary.findIndex((column) => column.name === name);
    return index < 0 ? 0 : countOrZero(fields[PRIMARY_COUNT + index]);
  };
  return {
    id: fields[0],
    channel: auxiliary('channel_number'),
    startSample: auxiliary('start_time'),
    run: header.run(group, sampleRate),
    calibration: { digitisation, offset, range },
    samples,
  };
}

function parseSamples(text: string, count: number): Int16Array | undefined {
  if (count === 0) return text === '' || text === '.' ? new Int16Array(0) : undefined;
  if (!(count > 0 && count <= text.length)) return undefined;
  const samples = new Int16Array(count);
  let at = 0;
  for (let index = 0; index < count; index++) {
    const sign = text.charCodeAt(at) === MINUS ? -1 : 1;
    if (sign < 0) at++;
    const start = at;
    let value = 0;
    for (; at < text.length && text.charCodeAt(at) !== COMMA; at++) {
      const digit = text.charCodeAt(at) - ZERO;
      if (digit < 0 || digit > 9) return undefined;
      value = 10 * value + digit;
    }
    samples[index] = sign * value;
    if (at++ === start || samples[index] !== sign * value) return undefined;
  }
  return at > text.length ? samples : undefined;
}

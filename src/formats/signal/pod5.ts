import type { RunDescription, SignalRead } from '../signal-read.js';
import { ArrowTable, type Batch, type Columns } from './arrow.js';
import { type BinaryFile, checkSampleCount, Damage, MAX_HEADER_BYTES } from './binary.js';
import { decodeSvb16, joinSamples, loadZstd, plainSamples, type Unpack } from './compression.js';
import { FlatTable } from './flatbuffer.js';
import { flowCellAndKit } from './attributes.js';

/** The file ends with its footer, the footer's length (8 bytes), a section marker (16) and the signature (8). */
const TRAILER_BYTES = 32;
const FOOTER_CONTENTS = 3;
const EMBEDDED_FILE = { offset: 0, length: 1, content: 3 };
const CONTENT = { reads: 0, signal: 1, run: 4 };
const MINION_DIGITISATION = 8192;

interface Run {
  description: RunDescription;
  digitisation: number;
}

export async function* readReads(file: BinaryFile): AsyncGenerator<SignalRead, void> {
  const openTable = tableFinder(file);
  const reads = openTable('reads');
  const signal = new SignalTable(openTable('signal'), await loadZstd());
  const runs = new Map<string, Run>();

  /** Since version 3 runs have their own table. Before it, they are entries of a dictionary. */
  function runOf(batch: Batch, row: number): Run {
    const [entries, index] = batch.get('run_info').entry(row);
    const isEmbedded = entries.has('acquisition_id');
    const id = (isEmbedded ? entries.get('acquisition_id') : entries).bytes(index).toString();
    const run = runs.get(id) ?? (isEmbedded ? parseRun(entries, index) : findRun(openTable('run'), id));
    runs.set(id, run);
    return run;
  }

  for (let index = 0; index < reads.batchCount; index++) {
    const batch = reads.batch(index);
    const channelColumn = batch.has('channel_32bit') ? 'channel_32bit' : 'channel';
    for (let row = 0; row < batch.rows; row++) {
      // Before version 3, these too are members of dictionary entries.
      const number = (name: string, group: string, member: string): number => {
        if (batch.has(name)) return batch.get(name).number(row);
        const [entries, entry] = batch.get(group).entry(row);
        return entries.get(member).number(entry);
      };
      const id = batch.get('read_id').bytes(row);
      const { description, digitisation } = runOf(batch, row);
      const samples = signal.read(id, batch.get('signal').bytes(row));
      yield {
        id: id.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
        channel: number(channelColumn, 'pore', 'channel'),
        startSample: batch.get('start').number(row),
        run: description,
        calibration: {
          digitisation,
          offset: number('calibration_offset', 'calibration', 'offset'),
          range: number('calibration_scale', 'calibration', 'scale') * digitisation,
        },
        samples,
      };
    }
  }
}

function tableFinder(file: BinaryFile): (content: keyof typeof CONTENT) => ArrowTable {
  const footerEnd = file.size - TRAILER_BYTES;
  const footerBytes = file.cursor(footerEnd, 8).int(8);
  const contents = FlatTable.root(file.read(footerEnd - footerBytes, footerBytes, MAX_HEADER_BYTES)).tables(
    FOOTER_CONTENTS,
  );
  return (content) => {
    const entry = contents.find((entry) => entry.int(EMBEDDED_FILE.content, 2) === CONTENT[content]);
    if (!entry) throw new Damage(`it lacks its ${content} table`);
    return new ArrowTable(file, {
      start: entry.int(EMBEDDED_FILE.offset, 8),
      length: entry.int(EMBEDDED_FILE.length, 8),
    });
  };
}

function findRun(table: ArrowTable, id: string): Run {
  for (let index = 0; index < table.batchCount; index++) {
    const batch = table.batch(index);
    for (let row = 0; row < batch.rows; row++) {
      if (batch.get('acquisition_id').bytes(row).toString() === id) return parseRun(batch, row);
    }
  }
  throw new Damage('a read belongs to a run that the file does not describe');
}

function parseRun(columns: Columns, row: number): Run {
  // A file converted from FAST5 may have its flow cell only among the tags.
  const tags = new Map<string, string>();
  for (const map of [columns.get('context_tags'), columns.get('tracking_id')]) {
    const [start, end] = map.span(row);
    const [keys, values] = map.columns.at(0)?.columns ?? [];
    for (let at = start; values && at < end; at++) tags.set(keys.bytes(at).toString(), values.bytes(at).toString());
  }
  const names = flowCellAndKit(
    (name) => (columns.has(name) && columns.get(name).bytes(row).toString()) || tags.get(name),
  );
  const steps = columns.get('adc_max').number(row) - columns.get('adc_min').number(row) + 1;
  return {
    description: { sampleRate: columns.get('sample_rate').number(row), ...names },
    // Some writers leave the converter's limits unset. POD5 stores the scale itself, so any digitisation will do.
    digitisation: steps > 1 ? steps : MINION_DIGITISATION,
  };
}

/** A read's signal is a list of rows of this table, each with a piece of it. */
class SignalTable {
  private readonly rowsPerBatch: number;
  private current?: { index: number; batch: Batch };

  constructor(
    private readonly table: ArrowTable,
    private readonly unzstd: Unpack,
  ) {
    // The format makes every batch but the last the same size.
    this.rowsPerBatch = table.batchCount === 0 ? 0 : table.batch(0).rows;
  }

  read(id: Buffer, rows: Buffer): Int16Array {
    const pieces: Int16Array[] = [];
    let total = 0;
    for (let at = 0; at + 8 <= rows.length; at += 8) {
      const [batch, row] = this.locate(Number(rows.readBigUInt64LE(at)));
      if (!batch.get('read_id').bytes(row).equals(id)) throw new Damage('a read points to the signal of another');
      const count = checkSampleCount(batch.get('samples').number(row));
      total = checkSampleCount(total + count);
      if (count === 0) continue;
      const column = batch.get('signal');
      const stored = column.bytes(row);
      pieces.push(column.isList ? plainSamples(stored) : decodeSvb16(this.unzstd(stored, 3 * count), count));
    }
    return joinSamples(pieces);
  }

  private locate(row: number): [Batch, number] {
    const index = Math.floor(row / this.rowsPerBatch);
    if (!(index < this.table.batchCount)) throw new Damage('a read points past the signal table');
    if (this.current?.index !== index) this.current = { index, batch: this.table.batch(index) };
    return [this.current.batch, row % this.rowsPerBatch];
  }
}

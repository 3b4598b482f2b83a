import { type BinaryFile, Cursor, Damage, MAX_HEADER_BYTES, Unsupported } from './binary.js';
import { FlatTable } from './flatbuffer.js';

/*
 * As much of Arrow's file format as POD5 needs. The Arrow libraries load whole batches and trust the sizes in them;
 * this fetches one read's signal at a time, wherever it lies.
 */

// Numbers of types and of fields, from Arrow's Schema.fbs, Message.fbs and File.fbs.
// prettier-ignore
const TYPE = {
  null: 1, int: 2, float: 3, binary: 4, utf8: 5, list: 12, struct: 13, fixedBinary: 15, fixedList: 16, map: 17,
  largeBinary: 19, largeUtf8: 20, largeList: 21,
};
const FIELD = { name: 0, typeId: 2, type: 3, dictionary: 4, children: 5 };
const FOOTER = { schema: 1, dictionaries: 2, batches: 3 };
const BATCH = { length: 0, buffers: 2, compression: 3 };
const DICTIONARY_BATCH = { id: 0, data: 1 };
const MESSAGE_HEADER = 2;
const SCHEMA_FIELDS = 1;
const BLOCK_BYTES = 24;
const MAX_FIELDS = 1000;

interface Field {
  name: string;
  type: number;
  /** Bytes of a value, or of an offset where values vary in size. */
  width: number;
  signed: boolean;
  children: Field[];
  dictionary?: { id: number; values: Field };
}

interface Region {
  start: number;
  length: number;
}

interface Block {
  message: FlatTable;
  bodyStart: number;
}

/** An Arrow file that lies within another file. */
export class ArrowTable {
  readonly batchCount: number;
  private readonly fields: Field[];
  private readonly batches: Cursor[];
  private readonly dictionaryBlocks: Cursor[];
  private readonly dictionaries = new Map<number, Batch[]>();
  private fieldCount = 0;

  constructor(
    readonly file: BinaryFile,
    private readonly region: Region,
  ) {
    const trailerStart = region.start + region.length - 10;
    const trailer = file.cursor(trailerStart, 10);
    const footerBytes = trailer.int(4);
    if (trailer.text(6) !== 'ARROW1') throw new Damage('a table does not end where the footer says');
    const footer = FlatTable.root(file.read(trailerStart - footerBytes, footerBytes, MAX_HEADER_BYTES));
    const fields = footer.table(FOOTER.schema).tables(SCHEMA_FIELDS);
    this.fields = fields.map((field) => this.parseField(field));
    this.batches = footer.structs(FOOTER.batches, BLOCK_BYTES);
    this.dictionaryBlocks = footer.structs(FOOTER.dictionaries, BLOCK_BYTES);
    this.batchCount = this.batches.length;
  }

  batch(index: number): Batch {
    const { message, bodyStart } = this.block(this.batches[index]);
    return this.layOut(this.fields, message, bodyStart);
  }

  /** The column and row that hold an entry of a dictionary. Later batches of a dictionary add to the earlier. */
  lookUp({ id, values }: NonNullable<Field['dictionary']>, index: number): [Column, number] {
    let parts = this.dictionaries.get(id);
    if (!parts) {
      parts = this.dictionaryBlocks
        .map((place) => this.block(place))
        .filter(({ message }) => message.int(DICTIONARY_BATCH.id, 8) === id)
        .map(({ message, bodyStart }) => this.layOut([values], message.table(DICTIONARY_BATCH.data), bodyStart));
      this.dictionaries.set(id, parts);
    }
    for (const part of parts) {
      if (index < part.rows) return [part.columns[0], index];
      index -= part.rows;
    }
    throw new Damage('a read refers to an entry that its table lacks');
  }

  private block(place: Cursor): Block {
    const cursor = new Cursor(place.bytes, place.at);
    const start = this.region.start + cursor.int(8);
    const bytes = this.file.read(start, cursor.int(4), MAX_HEADER_BYTES);
    // A continuation mark and a length come before the message.
    return { message: FlatTable.root(bytes.subarray(8)).table(MESSAGE_HEADER), bodyStart: start + bytes.length };
  }

  private layOut(fields: Field[], message: FlatTable, bodyStart: number): Batch {
    if (message.has(BATCH.compression)) throw new Unsupported('compressed Arrow tables');
    const buffers = message
      .structs(BATCH.buffers, 16)
      .map((at) => ({ start: bodyStart + at.int(8), length: at.int(8) }));
    const build = (field: Field): Column => {
      const count = bufferCount(field.type);
      if (buffers.length < count) throw new Damage('a table lacks some of its columns');
      // The first buffer marks null values, and the columns that we read have none.
      return new Column(this, field, buffers.splice(0, count).slice(1), field.children.map(build));
    };
    const rows = message.int(BATCH.length, 8);
    if (rows < 0) throw new Damage('a table has a negative length');
    return new Batch(rows, fields.map(build));
  }

  private parseField(table: FlatTable): Field {
    if (++this.fieldCount > MAX_FIELDS) throw new Damage(`a table claims over ${MAX_FIELDS} columns`);
    const name = table.text(FIELD.name);
    const children = table.tables(FIELD.children).map((child) => this.parseField(child));
    const values = { name, children, ...describeType(table.int(FIELD.typeId, 1), table.table(FIELD.type)) };
    if (!table.has(FIELD.dictionary)) return values;
    const encoding = table.table(FIELD.dictionary);
    const dictionary = { id: encoding.int(0, 8), values };
    return { name, children: [], ...describeType(TYPE.int, encoding.table(1)), dictionary };
  }
}

function describeType(type: number, details: FlatTable): Pick<Field, 'type' | 'width' | 'signed'> {
  if (type === TYPE.int) return { type, width: details.int(0, 4) / 8, signed: details.int(1, 1) !== 0 };
  if (type === TYPE.float) return { type, width: 2 << details.int(0, 2), signed: true };
  if (type === TYPE.fixedBinary) return { type, width: details.int(0, 4), signed: false };
  if (type > TYPE.largeList) throw new Unsupported(`Arrow column type ${type}`);
  return { type, width: type >= TYPE.largeBinary ? 8 : 4, signed: false };
}

function bufferCount(type: number): number {
  if (type === TYPE.null) return 0;
  if (type === TYPE.struct || type === TYPE.fixedList) return 1;
  return [TYPE.binary, TYPE.utf8, TYPE.largeBinary, TYPE.largeUtf8].includes(type) ? 3 : 2;
}

/** Columns by name: those of a batch, or the members of a struct. */
class Columns {
  constructor(readonly columns: Column[]) {}

  has(name: string): boolean {
    return this.columns.some((column) => column.name === name);
  }

  get(name: string): Column {
    const column = this.columns.find((column) => column.name === name);
    if (!column) throw new Damage(`a table lacks the column "${name}"`);
    return column;
  }
}

export type { Columns };

export class Batch extends Columns {
  constructor(
    readonly rows: number,
    columns: Column[],
  ) {
    super(columns);
  }
}

export class Column extends Columns {
  readonly name: string;
  readonly isList: boolean;
  /** The fixed-width values, or the offsets. They are small, and fetched whole when first needed. */
  private values?: Buffer;

  constructor(
    private readonly table: ArrowTable,
    private readonly field: Field,
    private readonly buffers: Region[],
    children: Column[],
  ) {
    super(children);
    this.name = field.name;
    this.isList = [TYPE.list, TYPE.largeList, TYPE.map].includes(field.type) && children.length === 1;
  }

  number(row: number): number {
    const { type, width, signed } = this.field;
    const widths = type === TYPE.int ? [1, 2, 4, 8] : type === TYPE.float ? [4, 8] : [];
    if (!widths.includes(width)) throw this.wrongType();
    const cursor = this.cursor(row);
    return type === TYPE.float ? cursor.float(width) : signed ? cursor.int(width) : cursor.uint(width);
  }

  /** Where a list's items lie in its child column, or a string's bytes in its buffer. */
  span(row: number): [start: number, end: number] {
    if (!this.isList && this.buffers.length !== 2) throw this.wrongType();
    const cursor = this.cursor(row);
    return [cursor.int(this.field.width), cursor.int(this.field.width)];
  }

  /** The bytes of a binary value, a string or a list of numbers. */
  bytes(row: number): Buffer {
    if (this.field.type === TYPE.fixedBinary) return this.cursor(row).take(this.field.width);
    const [start, end] = this.span(row);
    const size = this.isList ? this.columns[0].field.width : 1;
    const region = this.isList ? this.columns[0].buffers.at(0) : this.buffers[1];
    if (!region || start < 0 || end * size > region.length) throw new Damage('a value runs past its column');
    return this.table.file.read(region.start + start * size, (end - start) * size);
  }

  /** The column and row of the value that a row of a dictionary column stands for. */
  entry(row: number): [Column, number] {
    if (!this.field.dictionary) throw this.wrongType();
    return this.table.lookUp(this.field.dictionary, this.number(row));
  }

  private cursor(row: number): Cursor {
    if (this.buffers.length === 0) throw this.wrongType();
    this.values ??= this.table.file.read(this.buffers[0].start, this.buffers[0].length);
    return new Cursor(this.values, row * this.field.width);
  }

  private wrongType(): Damage {
    return new Damage('a column is of the wrong type');
  }
}

import { Cursor, Damage } from './binary.js';

/** A FlatBuffers table. Fields go by their order in the schema, and every offset and length is checked. */
export class FlatTable {
  private constructor(
    private readonly bytes: Buffer,
    private readonly start: number,
  ) {}

  static root(bytes: Buffer): FlatTable {
    return new FlatTable(bytes, new Cursor(bytes).uint(4));
  }

  has(field: number): boolean {
    return this.field(field) !== undefined;
  }

  int(field: number, size: number): number {
    return this.field(field)?.int(size) ?? 0;
  }

  text(field: number): string {
    const cursor = this.follow(field);
    return cursor?.text(cursor.uint(4)) ?? '';
  }

  table(field: number): FlatTable {
    const cursor = this.follow(field);
    if (!cursor) throw new Damage('a table lacks part of its description');
    return new FlatTable(this.bytes, cursor.at);
  }

  /** A vector of structs of `size` bytes, as a cursor at each. */
  structs(field: number, size: number): Cursor[] {
    const cursor = this.follow(field);
    if (!cursor) return [];
    const length = cursor.uint(4);
    const start = cursor.at;
    cursor.skip(length * size);
    return Array.from({ length }, (_, index) => new Cursor(this.bytes, start + index * size));
  }

  tables(field: number): FlatTable[] {
    return this.structs(field, 4).map((cursor) => new FlatTable(this.bytes, cursor.at + cursor.uint(4)));
  }

  private field(field: number): Cursor | undefined {
    const directory = new Cursor(this.bytes, this.start - new Cursor(this.bytes, this.start).int(4));
    if (4 + 2 * field >= directory.uint(2)) return undefined;
    const offset = directory.skip(2 + 2 * field).uint(2);
    return offset === 0 ? undefined : new Cursor(this.bytes, this.start + offset);
  }

  private follow(field: number): Cursor | undefined {
    const cursor = this.field(field);
    return cursor && new Cursor(this.bytes, cursor.at + cursor.uint(4));
  }
}

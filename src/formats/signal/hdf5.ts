import { type BinaryFile, Cursor, Damage, MAX_HEADER_BYTES, Unsupported } from './binary.js';
import { denseEntries, treeLeaves } from './hdf5-indexes.js';

/*
 * As much of HDF5 as FAST5 needs. The HDF5 libraries for Node can neither decode VBZ nor hand over a chunk as it is
 * stored. Names follow the HDF5 File Format Specification, version 3.
 */

// prettier-ignore
export const MESSAGE = {
  dataspace: 1, linkInfo: 2, datatype: 3, link: 6, layout: 8, filters: 11, attribute: 12, continuation: 16,
  symbolTable: 17, attributeInfo: 21,
};
const CLASS = { integer: 0, float: 1, string: 3, variable: 9 };
const MAX_HEADER_BLOCKS = 10_000;

export type AttributeValue = string | number | undefined;

/** A group or a dataset. */
export class Hdf5Object {
  private readonly messages: { type: number; body: Buffer }[] = [];
  private linkCache?: Map<string, number>;

  private constructor(
    readonly file: BinaryFile,
    address: number,
  ) {
    const prefix = file.cursor(address, 40);
    const isModern = prefix.bytes.toString('latin1', 0, 4) === 'OHDR';
    const flags = isModern ? prefix.skip(5).uint(1) : 0;
    if (!isModern && prefix.uint(1) !== 1) throw new Damage('an object has no header');
    const length = isModern
      ? prefix.skip((flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0)).uint(1 << (flags & 3))
      : prefix.skip(7).uint(4);
    const blocks = [[address + (isModern ? prefix.at : 16), length]];
    const messagePrefix = isModern ? (flags & 4 ? 6 : 4) : 8;
    let budget = MAX_HEADER_BYTES;
    for (const [start, size] of blocks) {
      const block = new Cursor(file.read(start, size, budget));
      budget -= size;
      while (block.left >= messagePrefix) {
        const head = new Cursor(block.take(messagePrefix));
        const type = head.uint(isModern ? 1 : 2);
        const body = block.take(head.uint(2));
        if (type !== 0) this.messages.push({ type, body });
        if (type !== MESSAGE.continuation) continue;
        const next = new Cursor(body);
        // In newer files, a block of messages lies between a signature and a checksum.
        blocks.push(isModern ? [next.uint(8) + 4, next.uint(8) - 8] : [next.uint(8), next.uint(8)]);
        if (blocks.length > MAX_HEADER_BLOCKS) throw new Damage('a header does not end');
      }
    }
  }

  static root(file: BinaryFile): Hdf5Object {
    const superblock = file.cursor(8, 96);
    const version = superblock.uint(1);
    const [offsetSize, lengthSize] = superblock.skip(version < 2 ? 4 : 0).take(2);
    if (version > 3 || offsetSize !== 8 || lengthSize !== 8) throw new Unsupported('an unusual HDF5 superblock');
    return new Hdf5Object(file, superblock.skip([49, 53][version] ?? 25).uint(8));
  }

  message(type: number): Cursor | undefined {
    const body = this.messages.find((message) => message.type === type)?.body;
    return body && new Cursor(body);
  }

  /** The members of a group, in the order of their names. */
  names(): string[] {
    return [...this.links().keys()].sort();
  }

  child(name: string): Hdf5Object | undefined {
    const address = this.links().get(name);
    return address === undefined ? undefined : new Hdf5Object(this.file, address);
  }

  /** A look-up of attributes, each decoded only when asked for. Those that are not numbers or text are undefined. */
  attributes(): (name: string) => AttributeValue {
    const decoders = new Map<string, () => AttributeValue>();
    for (const cursor of this.entries(MESSAGE.attribute, MESSAGE.attributeInfo)) {
      const version = cursor.uint(1);
      const sizes = [cursor.skip(1).uint(2), cursor.uint(2), cursor.uint(2)];
      cursor.skip(version === 3 ? 1 : 0);
      const [name, type] = sizes.map((size) => cursor.take(version === 1 ? Math.ceil(size / 8) * 8 : size));
      decoders.set(terminated(name), () => this.decodeValue(new Cursor(type), new Cursor(cursor.bytes, cursor.at)));
    }
    return (name) => decoders.get(name)?.();
  }

  private decodeValue(type: Cursor, data: Cursor): AttributeValue {
    const kind = type.uint(1) & 15;
    const bits = type.uint(3);
    const size = type.uint(4);
    if (kind === CLASS.string) return terminated(data.take(size)).trim();
    if (kind === CLASS.variable) return this.heapText(data.skip(4).uint(8), data.uint(4));
    const isNumber =
      kind === CLASS.float ? [4, 8].includes(size) : kind === CLASS.integer && [1, 2, 4, 8].includes(size);
    if (!isNumber) return undefined;
    const isBigEndian = bits & 1;
    const value = isBigEndian ? new Cursor(Buffer.from(data.take(size)).reverse()) : data;
    return kind === CLASS.float ? value.float(size) : bits & 8 ? value.int(size) : value.uint(size);
  }

  /** Text of variable length lives in a global heap. */
  private heapText(address: number, wanted: number): string {
    if (address === 0) return '';
    const heap = this.file.cursor(address, this.file.cursor(address + 8, 8).uint(8), MAX_HEADER_BYTES).skip(16);
    for (;;) {
      const index = heap.uint(2);
      const size = heap.skip(6).uint(8);
      if (index === wanted) return terminated(heap.take(size));
      heap.skip(Math.ceil(size / 8) * 8);
    }
  }

  /** Links or attributes, whether they are in the header or, being many, in a heap of their own. */
  private entries(type: number, infoType: number): Cursor[] {
    const compact = this.messages.filter((message) => message.type === type).map(({ body }) => new Cursor(body));
    const info = this.message(infoType);
    if (!info) return compact;
    const isLinks = type === MESSAGE.link;
    const tracksOrder = info.skip(1).uint(1) & 1;
    const heap = info.skip(tracksOrder ? (isLinks ? 8 : 2) : 0).uint(8);
    if (heap > Number.MAX_SAFE_INTEGER) return compact;
    // A link's record begins with the hash of its name.
    return denseEntries(this.file, heap, info.uint(8), isLinks ? 4 : 0);
  }

  private links(): Map<string, number> {
    this.linkCache ??= new Map([...this.symbolTableLinks(), ...this.messageLinks()]);
    return this.linkCache;
  }

  private *symbolTableLinks(): Generator<[string, number]> {
    const table = this.message(MESSAGE.symbolTable);
    if (!table) return;
    const tree = table.uint(8);
    const heap = this.file.cursor(table.uint(8), 32).skip(8);
    const size = heap.uint(8);
    const names = this.file.read(heap.skip(8).uint(8), size, MAX_HEADER_BYTES);
    for (const { address } of treeLeaves(this.file, tree, 8)) {
      const head = this.file.cursor(address, 8);
      if (head.text(4) !== 'SNOD') throw new Damage('a group has lost its list of members');
      const symbols = this.file.cursor(address + 8, 40 * head.skip(2).uint(2));
      for (; symbols.left > 0; symbols.skip(24)) yield [terminated(names.subarray(symbols.uint(8))), symbols.uint(8)];
    }
  }

  private *messageLinks(): Generator<[string, number]> {
    for (const link of this.entries(MESSAGE.link, MESSAGE.linkInfo)) {
      const flags = link.skip(1).uint(1);
      const isHard = !(flags & 8) || link.uint(1) === 0;
      link.skip((flags & 4 ? 8 : 0) + (flags & 0x10 ? 1 : 0));
      const name = link.text(link.uint(1 << (flags & 3)));
      if (isHard) yield [name, link.uint(8)];
      else if (name.startsWith('read_')) throw new Unsupported('links in place of reads');
    }
  }
}

function terminated(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return bytes.toString('utf8', 0, end < 0 ? bytes.length : end);
}

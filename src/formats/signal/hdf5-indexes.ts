import { type BinaryFile, Cursor, Damage, MAX_HEADER_BYTES, Unsupported } from './binary.js';

/** Opens nodes of an index. One that is reached twice would make the walk endless. */
function nodeOpener(file: BinaryFile): (address: number, signature: string, length: number) => Cursor {
  const seen = new Set<number>();
  return (address, signature, length) => {
    const node = file.cursor(address, length, MAX_HEADER_BYTES);
    if (seen.has(address) || node.text(4) !== signature) throw new Damage('an index is broken');
    seen.add(address);
    return node;
  };
}

/** What a version 1 B-tree points to, in order: a group's symbol nodes, or a dataset's chunks. */
export function* treeLeaves(
  file: BinaryFile,
  root: number,
  keyBytes: number,
): Generator<{ key: Cursor; address: number }> {
  const open = nodeOpener(file);
  for (const queue = [root]; queue.length > 0;) {
    const start = queue.shift()!;
    const head = open(start, 'TREE', 8);
    const level = head.skip(1).uint(1);
    const entries = file.cursor(start + 24, head.uint(2) * (keyBytes + 8));
    while (entries.left > 0) {
      const key = new Cursor(entries.take(keyBytes));
      const address = entries.uint(8);
      if (level === 0) yield { key, address };
      else queue.push(address);
    }
  }
}

const bytesFor = (most: number): number => Math.floor(Math.log2(Math.max(1, most)) / 8) + 1;

/** Every record of a version 2 B-tree. */
function* treeRecords(file: BinaryFile, address: number): Generator<Cursor> {
  const open = nodeOpener(file);
  const header = open(address, 'BTHD', 26).skip(2);
  const [nodeBytes, recordBytes, depth] = [header.uint(4), header.uint(2), header.uint(2)];
  if (recordBytes === 0 || depth > 5) throw new Damage('an index is broken');

  // A pointer holds an address, the child's count of records and, higher up, its subtree's, each as short as can be.
  const room = nodeBytes - 10;
  let most = Math.floor(room / recordBytes);
  const countBytes = bytesFor(most);
  const totalBytes = [0, 0];
  for (let level = 1; level < depth; level++) {
    const pointerBytes = 8 + countBytes + totalBytes[level];
    const records = Math.floor((room - pointerBytes) / (recordBytes + pointerBytes));
    most = (records + 1) * most + records;
    totalBytes.push(bytesFor(most));
  }

  const nodes = [{ start: header.skip(2).uint(8), count: header.uint(2), level: depth }];
  for (const { start, count, level } of nodes) {
    if (count === 0 && level === 0) continue;
    const node = open(start, level === 0 ? 'BTLF' : 'BTIN', nodeBytes).skip(2);
    for (let index = 0; index < count; index++) yield new Cursor(node.take(recordBytes));
    for (let index = 0; level > 0 && index <= count; index++) {
      nodes.push({ start: node.uint(8), count: node.uint(countBytes), level: level - 1 });
      node.skip(totalBytes[level]);
    }
  }
}

/** The objects of a fractal heap that a B-tree lists. Each record has an object's id at `idOffset`. */
export function denseEntries(file: BinaryFile, heapAddress: number, treeAddress: number, idOffset: number): Cursor[] {
  const heap = nodeOpener(file)(heapAddress, 'FRHP', 142);
  const largestObject = heap.skip(6).uint(4);
  const [width, smallestBlock, largestBlock] = [heap.skip(96).uint(2), heap.uint(8), heap.uint(8)];
  const offsetBytes = Math.ceil(heap.uint(2) / 8);
  const root = heap.skip(2).uint(8);
  const isRootDirect = heap.uint(2) === 0;
  if (offsetBytes < 1 || offsetBytes > 8 || width * smallestBlock === 0 || smallestBlock > largestBlock) {
    throw new Damage('a heap is broken');
  }

  /** An indirect block is a table of blocks. Those in its first two rows are smallest; then they double by the row. */
  function locate(table: number, offset: number): number {
    const row = offset < width * smallestBlock ? 0 : Math.floor(Math.log2(offset / (width * smallestBlock))) + 1;
    const blockBytes = smallestBlock * 2 ** Math.max(0, row - 1);
    const column = Math.floor(offset / blockBytes) % width;
    const block = file.cursor(table + 13 + offsetBytes + 8 * (row * width + column), 8).uint(8);
    return blockBytes <= largestBlock ? block + (offset % blockBytes) : locate(block, offset % blockBytes);
  }

  const entries: Cursor[] = [];
  for (const record of treeRecords(file, treeAddress)) {
    // Objects too large for the heap's blocks are stored apart. No attribute that we need is that large.
    if (record.skip(idOffset).uint(1) !== 0) {
      if (idOffset > 0) throw new Unsupported('an unusual HDF5 group');
      continue;
    }
    const offset = record.uint(offsetBytes);
    const length = record.uint(bytesFor(Math.min(largestObject, largestBlock - 1)));
    entries.push(
      new Cursor(Buffer.from(file.read(isRootDirect ? root + offset : locate(root, offset), length, 1 << 16))),
    );
  }
  return entries;
}

import { checkSampleCount, Cursor, Damage, Unsupported } from './binary.js';
import { decodeSvb32, inflate, joinSamples, plainSamples, type Unpack } from './compression.js';
import { type Hdf5Object, MESSAGE } from './hdf5.js';
import { treeLeaves } from './hdf5-indexes.js';

const LAYOUT = { compact: 0, contiguous: 1, chunked: 2 };
const FILTER = { deflate: 1, shuffle: 2, fletcher32: 3, vbz: 32020 };
/** A chunk's stored size, the filters that it skipped, and its place in one dimension plus that of the value. */
const CHUNK_KEY_BYTES = 24;

interface Filter {
  id: number;
  options: number[];
}

/** The values of a one-dimensional dataset of 16-bit integers. */
export function readSamples(dataset: Hdf5Object, unzstd: Unpack): Int16Array {
  const [space, type, layout] = [MESSAGE.dataspace, MESSAGE.datatype, MESSAGE.layout].map((id) => dataset.message(id));
  if (!space || !type || !layout) throw new Damage('a signal lacks its description');
  const [spaceVersion, dimensions] = space.take(2);
  const isLittleEndianInteger = (type.uint(4) & 0x10f) === 0;
  if (dimensions !== 1 || !isLittleEndianInteger || type.uint(4) !== 2) {
    throw new Unsupported('signal that is not a row of 16-bit integers');
  }
  const count = checkSampleCount(space.skip(spaceVersion === 1 ? 6 : 2).uint(8));
  if (count === 0) return new Int16Array(0);

  const [version, kind] = layout.take(2);
  if (version >= 3 && kind === LAYOUT.compact) return plainSamples(layout.skip(2).take(2 * count));
  if (version >= 3 && kind === LAYOUT.contiguous) return plainSamples(dataset.file.read(layout.uint(8), 2 * count));
  if (version !== 3 || kind !== LAYOUT.chunked) throw new Unsupported(`version ${version} of HDF5's data layout`);

  const tree = layout.skip(1).uint(8);
  const chunkBytes = 2 * checkSampleCount(layout.uint(4));
  const filters = parseFilters(dataset.message(MESSAGE.filters));
  const pieces: Int16Array[] = [];
  let done = 0;
  for (const { key, address } of treeLeaves(dataset.file, tree, CHUNK_KEY_BYTES)) {
    const stored = dataset.file.read(address, key.uint(4));
    const skipped = key.uint(4);
    const bytes = filters.reduceRight(
      (data, filter, index) => ((skipped >> index) & 1 ? data : undo(filter, data, chunkBytes, unzstd)),
      stored,
    );
    if (key.uint(8) !== done) break;
    pieces.push(plainSamples(bytes.subarray(0, Math.min(chunkBytes, 2 * (count - done)))));
    done += pieces[pieces.length - 1].length;
  }
  if (done !== count) throw new Damage('part of a signal is missing');
  return joinSamples(pieces);
}

function parseFilters(message?: Cursor): Filter[] {
  if (!message) return [];
  const [version, length] = message.take(2);
  message.skip(version === 1 ? 6 : 0);
  return Array.from({ length }, () => {
    const id = message.uint(2);
    const nameBytes = version === 1 || id >= 256 ? message.uint(2) : 0;
    const optionCount = message.skip(2).uint(2);
    message.skip(nameBytes);
    const options = Array.from({ length: optionCount }, () => message.uint(4));
    message.skip(version === 1 ? 4 * (optionCount % 2) : 0);
    return { id, options };
  });
}

function undo({ id, options }: Filter, bytes: Buffer, chunkBytes: number, unzstd: Unpack): Buffer {
  switch (id) {
    case FILTER.deflate:
      return inflate(bytes, chunkBytes + 4);
    case FILTER.fletcher32:
      return bytes.subarray(0, -4);
    case FILTER.shuffle:
      return Buffer.from(bytes.map((_, at) => bytes[(at >> 1) + (at & 1) * (bytes.length >> 1)]));
    case FILTER.vbz: {
      const [version, integerBytes, isZigZag, zstdLevel = 1] = options;
      if (version > 1 || integerBytes !== 2 || !isZigZag) throw new Unsupported('unusual VBZ settings');
      const count = checkSampleCount(new Cursor(bytes).uint(4) >>> 1);
      const packed = zstdLevel === 0 ? bytes.subarray(4) : unzstd(bytes.subarray(4), 4 * count);
      return Buffer.from(decodeSvb32(packed, count).buffer);
    }
    default:
      throw new Unsupported(`HDF5 filter ${id}`);
  }
}

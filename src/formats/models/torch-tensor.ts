import { unzipSync } from 'fflate';
import { messageOf, UserError } from '../../errors.js';
import { MAX_MODEL_FILE_BYTES, readModelFile } from './model-file.js';

export interface Tensor {
  shape: number[];
  values: Float32Array;
}

interface Description {
  storage?: string;
  /** The storage offset, the shape and the strides, in turn. */
  groups: number[][];
}

/** Walks the few opcodes that describe a tensor. A pickle is a program, so it is never executed. */
function describe(pickle: Buffer): Description {
  const description: Description = { groups: [] };
  const note = (value: number): void => void description.groups.at(-1)?.push(value);
  for (let at = 0; description.groups.length < 4;) {
    const opcode = String.fromCharCode(pickle.readUInt8(at++));
    const integerBytes = { K: 1, M: 2, J: 4 }[opcode];
    if (integerBytes !== undefined) {
      note(pickle.readUIntLE(at, integerBytes));
      at += integerBytes;
    } else if (opcode === 'c') {
      const [module, name = ''] = pickle.toString('latin1', at).split('\n', 2);
      if (name.endsWith('Storage')) description.storage = name;
      at += module.length + name.length + 2;
    } else if (opcode === 'X') {
      at += 4 + pickle.readUInt32LE(at);
    } else if ('\x80qh'.includes(opcode)) {
      at += 1;
    } else if (opcode === 'Q' || (opcode === '(' && description.groups.length > 0)) {
      description.groups.push([]);
    } else if (opcode === 't' && description.groups.length === 3) {
      break;
    } else if (!'(t)}RNub\x81\x88\x89'.includes(opcode)) {
      throw new Error('its description is not that of one tensor');
    }
  }
  return description;
}

function widenHalf(bits: number): number {
  const exponent = (bits >> 10) & 0x1f;
  const fraction = (bits & 0x3ff) / 1024;
  if (exponent === 0x1f) return NaN;
  return (bits & 0x8000 ? -1 : 1) * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

function parseTensor(file: Uint8Array): Tensor {
  const entries = Object.entries(
    unzipSync(file, {
      filter: ({ name, originalSize }) => {
        if (originalSize > MAX_MODEL_FILE_BYTES)
          throw new Error(`it unpacks to more than the limit of ${MAX_MODEL_FILE_BYTES / 2 ** 20} MiB`);
        return /\/(data\/0|data\.pkl|byteorder)$/.test(name);
      },
    }),
  );
  const [payload, pickle, byteOrder] = ['/data/0', '/data.pkl', '/byteorder'].map((suffix) => {
    const entry = entries.find(([name]) => name.endsWith(suffix));
    return entry && Buffer.from(entry[1]);
  });
  if (!payload || !pickle) throw new Error('it holds no tensor');
  if (byteOrder && byteOrder.toString() !== 'little') throw new Error('it is big-endian');

  const { storage, groups } = describe(pickle);
  const [[offset], shape, strides] = groups;
  if (storage !== 'FloatStorage' && storage !== 'HalfStorage') throw new Error(`its type is ${storage}`);
  const width = storage === 'FloatStorage' ? 4 : 2;
  let count = 1;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (shape[axis] > 1 && strides[axis] !== count) throw new Error('it is not stored row by row');
    count *= shape[axis];
  }
  if ((offset + count) * width > payload.length) throw new Error('it is shorter than its shape says');
  const values = new Float32Array(count);
  for (let index = 0, at = offset * width; index < count; index++, at += width) {
    values[index] = width === 4 ? payload.readFloatLE(at) : widenHalf(payload.readUInt16LE(at));
  }
  return { shape, values };
}

/** Reads one of Dorado's `.tensor` files: a TorchScript ZIP archive with a single parameter. */
export async function readTensor(path: string): Promise<Tensor> {
  const file = await readModelFile(path);
  try {
    return parseTensor(file);
  } catch (error) {
    throw new UserError(`${path} is damaged or is not a tensor file (${messageOf(error)}). Download the model again.`);
  }
}

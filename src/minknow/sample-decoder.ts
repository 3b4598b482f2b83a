import { endianness } from 'node:os';
import { NumberType } from './api.js';
import { MinknowError } from './errors.js';

/** Turns part of a message into samples. It may overwrite that part and the byte before it. */
export type SampleDecoder = (message: Buffer, start: number, end: number) => Int16Array;

export interface SampleType {
  type: number;
  bigEndian: boolean;
  size: number;
}

const viewInPlace: SampleDecoder = (message, start, end) => {
  // A typed array must begin at an even address. The byte before holds the field's length, which has been read.
  const shift = (message.byteOffset + start) & 1;
  if (shift) message.copyWithin(start - 1, start, end);
  return new Int16Array(message.buffer, message.byteOffset + start - shift, (end - start) >> 1);
};

function numberReader({ type, bigEndian, size }: SampleType): ((bytes: Buffer, at: number) => number) | undefined {
  const order = bigEndian ? 'BE' : 'LE';
  if (type === NumberType.FLOATING_POINT) {
    if (size !== 4 && size !== 8) return undefined;
    const method = `read${size === 4 ? 'Float' : 'Double'}${order}` as const;
    return (bytes, at) => Math.round(bytes[method](at));
  }
  if (![1, 2, 4].includes(size)) return undefined;
  if (type === NumberType.SIGNED_INTEGER) return (bytes, at) => bytes[`readInt${order}`](at, size);
  if (type === NumberType.UNSIGNED_INTEGER) return (bytes, at) => bytes[`readUInt${order}`](at, size);
  return undefined;
}

/** Every MinKNOW so far sends little-endian int16, which needs no new array. */
export function sampleDecoder(sampleType: SampleType): SampleDecoder {
  const { type, bigEndian, size } = sampleType;
  if (type === NumberType.SIGNED_INTEGER && size === 2 && bigEndian === (endianness() === 'BE')) return viewInPlace;
  const read = numberReader(sampleType);
  if (!read) {
    const message = `MinKNOW sends signal in a form that porekeeper cannot read (type ${type}, ${size} bytes). Update porekeeper.`;
    throw new MinknowError(message, { link: 'stream', waitingMayCure: false });
  }
  return (message, start, end) =>
    Int16Array.from({ length: Math.floor((end - start) / size) }, (_, index) =>
      Math.max(-32768, Math.min(32767, read(message, start + index * size))),
    );
}

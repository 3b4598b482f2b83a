import { readFileSync } from 'node:fs';
import { UserError } from '../../../errors.js';
import { packagePath } from '../../../package.js';

interface MemoryExports {
  memory: WebAssembly.Memory;
  allocate(bytes: number): number;
  release(pointer: number, bytes: number): void;
}

type HostFunctions = Record<string, (...args: number[]) => number | void>;

let compiled: WebAssembly.Module | undefined;

/**
 * One instance of `wasm/core.wasm`, with a memory of its own. Each part (basecaller, aligner) makes its own, so that
 * dropping the part frees its memory. Pointers come back from WebAssembly as signed numbers: take them `>>> 0`.
 */
export class WasmInstance<Exports> {
  readonly exports: Exports & MemoryExports;
  private view: Int32Array = new Int32Array(0);

  /** @param host The functions of the `host` import module that this part needs. */
  constructor(host: HostFunctions = {}) {
    compiled ??= new WebAssembly.Module(readFileSync(packagePath('wasm/core.wasm')));
    const imports: HostFunctions = {};
    for (const { name } of WebAssembly.Module.imports(compiled)) {
      imports[name] =
        host[name] ??
        (() => {
          throw new Error(`The core called ${name}, which this instance was not given`);
        });
    }
    this.exports = new WebAssembly.Instance(compiled, { host: imports }).exports as Exports & MemoryExports;
  }

  /** Views on this go stale whenever the memory grows, so make them after a call and not before. */
  get buffer(): ArrayBuffer {
    return this.exports.memory.buffer;
  }

  /** The whole memory. */
  get words(): Int32Array {
    // A view is emptied when the memory grows.
    if (this.view.length === 0) this.view = new Int32Array(this.buffer);
    return this.view;
  }

  /** A view on the array that the `Returned` at `pointer` describes (see native/src/wasm/memory.rs). */
  returned<View>(Kind: new (buffer: ArrayBuffer, start: number, length: number) => View, pointer: number): View {
    const { words } = this;
    return new Kind(this.buffer, words[pointer >>> 2] >>> 0, words[(pointer >>> 2) + 1]);
  }

  allocate(bytes: number): number {
    const pointer = bytes < 2 ** 31 ? this.exports.allocate(bytes) >>> 0 : 0;
    if (pointer === 0) throw new UserError(`Out of memory for ${bytes} bytes of input. Split the input.`);
    return pointer;
  }

  /** Copies each array into the core for the length of `use`, which gets their pointers. */
  withCopies<Result>(arrays: ArrayBufferView[], use: (...pointers: number[]) => Result): Result {
    const pointers = arrays.map(({ buffer, byteOffset, byteLength }) => {
      const pointer = this.allocate(byteLength);
      new Uint8Array(this.buffer, pointer, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
      return pointer;
    });
    const result = use(...pointers);
    pointers.forEach((pointer, index) => this.exports.release(pointer, arrays[index].byteLength));
    return result;
  }
}

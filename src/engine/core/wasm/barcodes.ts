import type { CoreBarcodes } from '../core.js';
import { WasmInstance } from './instance.js';

/** See native/src/wasm/barcode.rs. */
interface Exports {
  barcode_open(): number;
  barcode_window(): number;
  barcode_add(classifier: number, ...arrangement: number[]): void;
  barcode_classify(classifier: number, letters: number, length: number): number;
}

export function openBarcodes(): CoreBarcodes {
  const wasm = new WasmInstance<Exports>();
  const { exports } = wasm;
  const classifier = exports.barcode_open();
  return {
    window: exports.barcode_window(),
    add: (front, rear, barcodes, labels) =>
      wasm.withCopies([front, rear, barcodes, labels], (frontAt, rearAt, ...tables) =>
        exports.barcode_add(classifier, frontAt, front.length, rearAt, rear.length, ...tables, labels.length),
      ),
    classify: (letters) => wasm.withCopies([letters], (at) => exports.barcode_classify(classifier, at, letters.length)),
  };
}

import { barcodeKit } from '../../formats/barcode-kits.js';
import { Core } from '../core/core.js';
import type { Evidence } from '../evidence.js';

/** See native/src/wasm/barcode.rs. */
interface BarcodeExports {
  barcode_open(): number;
  barcode_window(): number;
  barcode_add(
    classifier: number,
    front: number,
    frontLength: number,
    rear: number,
    rearLength: number,
    barcodes: number,
    labels: number,
    count: number,
  ): void;
  barcode_classify(classifier: number, letters: number, length: number): number;
}

export const UNCLASSIFIED = 'unclassified';

/** Tells a read's barcode from the start of its call. Where it is not sure, the read is unclassified. */
export class BarcodeClassifier {
  private readonly core = new Core<BarcodeExports>();
  private readonly classifier = this.core.exports.barcode_open();
  /** Bases beyond these do not change the answer. */
  private readonly window = this.core.exports.barcode_window();
  private readonly names: string[];

  /** @throws UserError for an unknown kit. */
  constructor(kitNames: readonly string[]) {
    const kits = kitNames.map(barcodeKit);
    this.names = [...new Set(kits.flatMap(({ barcodes }) => [...barcodes.keys()]))];
    for (const { flanks, barcodes } of kits) {
      const sequences = Buffer.from([...barcodes.values()].join(''));
      const numbers = Uint32Array.from(barcodes.keys(), (name) => this.names.indexOf(name));
      for (const { front, rear } of flanks) {
        this.core.withCopies([Buffer.from(front), Buffer.from(rear), sequences, numbers], (before, after, ...tables) =>
          this.core.exports.barcode_add(
            this.classifier,
            before,
            front.length,
            after,
            rear.length,
            tables[0],
            tables[1],
            barcodes.size,
          ),
        );
      }
    }
  }

  /** Such as `barcode01`, or `unclassified`. */
  classify(bases: Uint8Array | string): string {
    const start =
      typeof bases === 'string' ? Buffer.from(bases.slice(0, this.window), 'latin1') : bases.subarray(0, this.window);
    const label = this.core.withCopies([start], (letters) =>
      this.core.exports.barcode_classify(this.classifier, letters, start.length),
    );
    return label < 0 ? UNCLASSIFIED : this.names[label];
  }

  /** For a call that is still growing, and may so far end before or within its barcode. */
  examine(bases: Uint8Array | string): Pick<Evidence, 'barcode' | 'awaitsBarcode'> {
    const barcode = this.classify(bases);
    return barcode === UNCLASSIFIED && bases.length < this.window ? { awaitsBarcode: true } : { barcode };
  }
}

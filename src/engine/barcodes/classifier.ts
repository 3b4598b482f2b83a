import { barcodeKit } from '../../formats/barcode-kits.js';
import { activeCore } from '../core/active-core.js';
import type { Evidence } from '../evidence.js';

export const UNCLASSIFIED = 'unclassified';

/** Tells a read's barcode from the start of its call. Where it is not sure, the read is unclassified. */
export class BarcodeClassifier {
  private readonly classifier = activeCore().barcodes();
  private readonly window = this.classifier.window;
  private readonly names: string[];

  /** @throws UserError for an unknown kit. */
  constructor(kitNames: readonly string[]) {
    const kits = kitNames.map(barcodeKit);
    this.names = [...new Set(kits.flatMap(({ barcodes }) => [...barcodes.keys()]))];
    for (const { flanks, barcodes } of kits) {
      const sequences = Buffer.from([...barcodes.values()].join(''));
      const numbers = Uint32Array.from(barcodes.keys(), (name) => this.names.indexOf(name));
      for (const { front, rear } of flanks) {
        this.classifier.add(Buffer.from(front), Buffer.from(rear), sequences, numbers);
      }
    }
  }

  /** Such as `barcode01`, or `unclassified`. */
  classify(bases: Uint8Array | string): string {
    const start =
      typeof bases === 'string' ? Buffer.from(bases.slice(0, this.window), 'latin1') : bases.subarray(0, this.window);
    const label = this.classifier.classify(start);
    return label < 0 ? UNCLASSIFIED : this.names[label];
  }

  /** For a call that is still growing, and may so far end before or within its barcode. */
  examine(bases: Uint8Array | string): Pick<Evidence, 'barcode' | 'awaitsBarcode'> {
    const barcode = this.classify(bases);
    return barcode === UNCLASSIFIED && bases.length < this.window ? { awaitsBarcode: true } : { barcode };
  }
}

import { arrangementsOf, barcodeKit } from '../../formats/barcode-kits.js';
import { activeCore } from '../core/active-core.js';
import type { Evidence } from '../evidence.js';

export const UNCLASSIFIED = 'unclassified';
/** The length of every barcode in the core. */
const CORE_BASES = 24;

/** Tells a read's barcode from the start of its call. Where it is not sure, the read is unclassified. */
export class BarcodeClassifier {
  private readonly classifier = activeCore().barcodes();
  private readonly window = this.classifier.window;
  private readonly names: string[];

  /** @throws UserError for an unknown kit. */
  constructor(kitNames: readonly string[]) {
    const kits = kitNames.map(barcodeKit);
    this.names = [...new Set(kits.flatMap(({ barcodes }) => [...barcodes.keys()]))];
    for (const { front, barcodes, rear } of kits.flatMap(arrangementsOf)) {
      // A shorter barcode is filled out with its flanks.
      const [first] = barcodes.values();
      const borrowed = (CORE_BASES - first.length) / 2;
      const cut = front.length - borrowed;
      const sequences = Array.from(barcodes.values(), (bases) => front.slice(cut) + bases + rear.slice(0, borrowed));
      const numbers = Uint32Array.from(barcodes.keys(), (name) => this.names.indexOf(name));
      this.classifier.add(
        Buffer.from(front.slice(0, cut)),
        Buffer.from(rear.slice(borrowed)),
        Buffer.from(sequences.join('')),
        numbers,
      );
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

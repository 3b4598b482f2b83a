// Barcodes in the names that basecallers give to reads, read groups, files and folders.
import { basename, dirname, resolve, sep } from 'node:path';

const LABEL = /(?:(?:^|_)barcode|^(?:SQK|EXP|VSK)-[\w-]+_[A-Z]{2,3})0*(\d{1,3})(a?)$/i;
/** Anywhere in a name, and with the end of a range, as in `barcode01-12`. */
const MENTION = /(?<![a-z])(?:barcode0*(\d{1,3})(?!\d)(?:(?:-|_?to_?)(\d{1,2})(?!\d))?|unclassified)/gi;

export const barcodeNumbered = (number: number | string): string => `barcode${String(number).padStart(2, '0')}`;

/** The barcode in `barcode07`, `SQK-NBD114-24_barcode07`, early Dorado's `SQK-NBD114-24_NB07`, or `unclassified`. */
export function barcodeIn(text = ''): string | undefined {
  const [, number, variant] = LABEL.exec(text) ?? [];
  if (number !== undefined) return barcodeNumbered(number) + variant.toLowerCase();
  return text === 'unclassified' ? text : undefined;
}

function barcodesMentioned(name: string): string[] {
  const found = [...name.matchAll(MENTION)].flatMap(([, first, last]) => {
    if (first === undefined) return 'unclassified';
    return (Number(last) > Number(first) ? [first, last] : [first]).map(barcodeNumbered);
  });
  return [...new Set([...found, barcodeIn(name) ?? []].flat())];
}

/**
 * MinKNOW and Dorado name a file and its folder after the barcode, or after its alias. Folders further up are named by
 * people, often after all the barcodes of a run, so they count only if they have no other word in their name.
 */
export function barcodeOfPath(
  path: string,
  barcodeOfAlias?: (alias: string) => string | undefined,
): string | undefined {
  if (path === '-') return undefined;
  const folders = dirname(resolve(path)).split(sep).reverse();
  const names = [basename(path).replace(/\.\w+(\.b?gz)?$/, ''), ...folders];
  for (const [height, name] of names.entries()) {
    const aliased = height <= 2 ? barcodeOfAlias?.(name) : undefined;
    if (aliased !== undefined) return aliased;
    const found = height <= 1 || /^(barcode\d+|unclassified)$/i.test(name) ? barcodesMentioned(name) : [];
    if (found.length > 0) return found.length === 1 ? found[0] : undefined;
  }
  return undefined;
}

// Numbers as spreadsheets show them, in any country.

/** Its groups are the whole part, the mark between its thousands, the decimal mark and the decimals. */
const IN_THOUSANDS = /^([1-9]\d{0,2}([,.'’ ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?$/;

/** As 1,500 and 1.500, which are one and a half in some countries and fifteen hundred in others. */
export const hasTwoMeanings = (text: string): boolean => /^[1-9]\d{0,2}[.,]\d{3}$/.test(text);

/** As 1.500.000 and 20,25, which show that a point is not the writer's decimal mark. */
export const showsPointsInThousands = (text: string): boolean =>
  /^([1-9]\d{0,2}(\.\d{3}){2,}|[\d.]+,(\d{1,2}|\d{4,}))%?$/.test(text);

/** NaN for what is no number. The only point or comma of one is its decimal mark. */
export function numberIn(cell: string): number {
  // This narrows the digits of East Asian keyboards, and makes every space a plain one.
  const text = cell.normalize('NFKC').trim();
  if (text.endsWith('%')) return numberIn(text.slice(0, -1)) / 100;
  const grouped = hasTwoMeanings(text) ? null : IN_THOUSANDS.exec(text);
  if (grouped) return Number(`${grouped[1].replace(/\D/g, '')}.${grouped.at(4) ?? 0}`);
  return text === '' ? NaN : Number(text.replace(',', '.'));
}

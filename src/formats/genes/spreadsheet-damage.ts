// Spreadsheets turn SEPT9 into 9-Sep, and 2310009E13 into 2.31E+19, as soon as a list is opened.

/** By month, from January: the families of genes whose names read as a date in it. */
const FAMILIES = [[], ['FEB'], ['MARCH', 'MARC'], ['APR'], [], [], [], [], ['SEPT', 'SEP'], ['OCT'], ['NOV'], ['DEC']];
/** The start of each month's name, in English and in other languages of Europe. */
const MONTHS = 'jan|ene feb|fév mar|mär|mrz apr|avr|abr ma[iy] jun jul aug sep|set o[ck]t|ott nov de[cz]|déc|dic'
  .split(' ')
  .map((names) => new RegExp(`^(${names})`, 'i'));
const MONTH_NAME = String.raw`(?<month>\p{L}{3,9})\.?`;
const WORDED_DATES = [
  String.raw`^(?<day>\d\d?)[-./ ]+${MONTH_NAME}([-./ ]+\d{2,4})?$`,
  String.raw`^${MONTH_NAME}[-./ ]+(?<day>\d\d?)([-./, ]+\d{2,4})?$`,
].map((pattern) => new RegExp(pattern, 'u'));
const NUMERIC_DATE = /^(?:\d{4}[-./])?(\d\d?)[-./](\d\d?)(?:[-./]\d{2,4})?\.?(?:[ T]\d\d?:[\d:]+Z?)?$/;
/** A date that has lost its format is the days since this one. These bounds are the years 2000 and 2040. */
const SERIAL = { epochMs: Date.UTC(1899, 11, 30), min: 36_526, max: 51_136 };
const DAY_MS = 86_400_000;

/** Each way to read the text as a month, from 0, and a day. */
function datesIn(text: string): [month: number, day: number][] {
  const worded = WORDED_DATES.map((pattern) => pattern.exec(text)?.groups).find(Boolean);
  if (worded) return [[MONTHS.findIndex((name) => name.test(worded.month)), Number(worded.day)]];
  const [first, second] = NUMERIC_DATE.exec(text)?.slice(1).map(Number) ?? [];
  if (first !== undefined) return [first, second].map((month) => [month - 1, first + second - month]);
  if (!/^\d{5}$/.test(text) || Number(text) < SERIAL.min || Number(text) > SERIAL.max) return [];
  const date = new Date(SERIAL.epochMs + Number(text) * DAY_MS);
  return [[date.getUTCMonth(), date.getUTCDate()]];
}

/** What a cell has become, and the names that it may have held. Nothing if it looks undamaged. */
export function spreadsheetDamage(text: string): { kind: 'a date' | 'a number'; originals: string[] } | undefined {
  if (/^\d([.,]\d+)?E\+\d+$/i.test(text)) return { kind: 'a number', originals: [] };
  const dates = datesIn(text).filter(([month]) => month in FAMILIES);
  const originals = dates.flatMap(([month, day]) => FAMILIES[month].map((family) => `${family}${day}`));
  return dates.length > 0 ? { kind: 'a date', originals } : undefined;
}

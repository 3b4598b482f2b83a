import { parse, TomlError } from 'smol-toml';
import type { ZodType } from 'zod';
import { UserError } from '../errors.js';
import { didYouMean } from '../suggest.js';
import { located, type Problems, quoted } from './problems.js';
import { MIB, readTextFile } from './text-file.js';
import { TomlLines, type TomlPath } from './toml-lines.js';

export const MAX_TOML_BYTES = 16 * MIB;

/** What a key may hold. */
export interface ValueKind<T> {
  schema: ZodType<T>;
  /** Completes "Give …". */
  expected: string;
  /** Words to suggest for a misspelt one. */
  words?: readonly string[];
}

interface TomlSource {
  file: string;
  lines: TomlLines;
  problems: Problems;
}

type Values = Record<string, unknown>;

function isTable(value: unknown): value is Values {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

function inWords(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return Array.isArray(value) ? 'that array' : isTable(value) ? 'a table' : 'a date';
}

const keyInWords = (key: string): string => (/^[\w-]{1,60}$/.test(key) ? key : quoted(key));

/** A table whose values are checked as they are taken. What is wrong goes to the problems, with its line. */
export class TomlTable {
  private readonly known = new Set<string>();

  constructor(
    private readonly source: TomlSource,
    private readonly values: Values,
    private readonly path: TomlPath = [],
  ) {}

  get file(): string {
    return this.source.file;
  }

  /** Such as `[barcodes.barcode01]` or `[[regions]]`. */
  get header(): string {
    const name = this.path.flatMap((step) => (typeof step === 'string' ? keyInWords(step) : [])).join('.');
    return typeof this.path.at(-1) === 'number' ? `[[${name}]]` : `[${name}]`;
  }

  keys(): string[] {
    return Object.keys(this.values);
  }

  /** Like every look-up, this marks the key as known, so that it is not reported as misspelt. */
  has(key: string): boolean {
    this.known.add(key);
    return Object.hasOwn(this.values, key);
  }

  /** A value as it stands, unchecked. */
  written(key: string): unknown {
    return this.has(key) ? this.values[key] : undefined;
  }

  holdsTable(key: string): boolean {
    return isTable(this.values[key]);
  }

  /** Nothing where the key is absent or its value is wrong. */
  get<T>(key: string, { schema, expected, words = [] }: ValueKind<T>): T | undefined {
    if (!this.has(key)) return undefined;
    const value = this.values[key];
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const fix = didYouMean(typeof value === 'string' ? value : '', words, `Give ${expected}.`);
    this.report(`${keyInWords(key)} cannot be ${inWords(value)}. ${fix}`, key);
    return undefined;
  }

  table(key: string): TomlTable | undefined {
    if (!this.has(key)) return undefined;
    const value = this.values[key];
    const table = new TomlTable(this.source, isTable(value) ? value : {}, [...this.path, key]);
    if (isTable(value)) return table;
    this.report(`${keyInWords(key)} must be a table. Begin it with the line ${table.header}.`, key);
    return undefined;
  }

  tables(key: string): TomlTable[] {
    if (!this.has(key)) return [];
    const value = this.values[key];
    if (Array.isArray(value) && value.every(isTable)) {
      return value.map((values, index) => new TomlTable(this.source, values, [...this.path, key, index]));
    }
    this.report(`${key} must be a list of tables. Begin each with the line [[${key}]], in double brackets.`, key);
    return [];
  }

  lineOf(...steps: TomlPath): number | undefined {
    return this.source.lines.lineOf([...this.path, ...steps]);
  }

  /** A message with the place of this table, or of something in it. */
  locate(message: string, ...steps: TomlPath): string {
    return located(this.file, this.lineOf(...steps), message);
  }

  report(message: string, ...steps: TomlPath): void {
    this.source.problems.add(this.file, this.lineOf(...steps), message);
  }

  /** The keys that nothing has looked up. */
  unknownKeys(): string[] {
    return this.keys().filter((key) => !this.known.has(key));
  }

  /** @param topLevelKeys Those that land in a table when they are written too far down the file. */
  rejectUnknownKeys(topLevelKeys: readonly string[] = []): void {
    for (const key of this.unknownKeys()) {
      if (topLevelKeys.includes(key))
        this.report(`${key} does not belong in ${this.header}. Move it above the first table.`, key);
      else this.rejectKey(key);
    }
  }

  rejectKey(key: string): void {
    const where = this.path.length > 0 ? ` in ${this.header}` : '';
    this.report(`unknown key ${quoted(key)}${where}. ${didYouMean(key, this.known, 'Remove it.')}`, key);
  }
}

function syntaxFix(line: string): string {
  if (/[“”‘’]/.test(line)) return 'Use straight quotes ("), not curly ones.';
  if (/[\u00a0\u200b\ufeff]/.test(line)) return 'The line holds an invisible character: type it again.';
  if (/".*\\.*"/.test(line)) return "Put a path with backslashes in single quotes: 'like\\this'.";
  if (/=\s*(true|false)\b/i.test(line) && !/=\s*(true|false)\b/.test(line))
    return 'Write true and false in lower case.';
  if (/=\s*\[?\s*(?!true|false)[A-Za-z/~.]/.test(line)) return 'Put text in double quotes.';
  return 'Correct it, or check that this is the right file.';
}

/** @throws UserError where the text is not TOML. */
export function parseToml(text: string, file: string, problems: Problems): TomlTable {
  let values: Values;
  try {
    values = parse(text, { maxDepth: 32 });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.split('\n', 1)[0].replace('Invalid TOML document: ', '');
    const fix = syntaxFix(text.split('\n')[error.line - 1]?.slice(0, 500) ?? '');
    throw new UserError(located(file, error.line, `not valid TOML (${cause}). ${fix}`));
  }
  return new TomlTable({ file, lines: new TomlLines(text), problems }, values);
}

export async function readTomlFile(file: string, problems: Problems): Promise<TomlTable> {
  return parseToml(await readTextFile(file, { maxBytes: MAX_TOML_BYTES }), file, problems);
}

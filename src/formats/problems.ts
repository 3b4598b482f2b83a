import { UserError } from '../errors.js';

/** A wrong file can have a problem on each of a million lines. */
const MAX_LISTED_PER_FILE = 50;
const MAX_QUOTED_LENGTH = 60;

export function located(file: string, line: number | undefined, message: string): string {
  return line === undefined ? `${file}: ${message}` : `${file}, line ${line}: ${message}`;
}

/** A user's text, made fit for a one-line message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text);
}

/** Gathers what is wrong with some files, so that the user sees it all at once. */
export class Problems {
  private readonly files = new Map<string, { listed: { line: number; text: string }[]; unlisted: number }>();
  private total = 0;

  get count(): number {
    return this.total;
  }

  add(file: string, line: number | undefined, message: string): void {
    this.addText(file, located(file, line, message), line);
  }

  /** Notes a UserError, whose message already names its place, and throws anything else again. */
  addCaught(error: unknown): void {
    if (!(error instanceof UserError)) throw error;
    this.addText('', error.message);
  }

  /** One for each problem, by file and then by line. */
  lines(): string[] {
    return [...this.files].flatMap(([file, { listed, unlisted }]) => [
      ...listed.toSorted((a, b) => a.line - b.line).map(({ text }) => text),
      ...(unlisted > 0 ? [`${file}: and ${unlisted} more.`] : []),
    ]);
  }

  throwIfAny(): void {
    if (this.total === 0) return;
    const lines = this.lines();
    throw new UserError(this.total === 1 ? lines[0] : [`${this.total} problems:`, ...lines].join('\n  '));
  }

  private addText(file: string, text: string, line = 0): void {
    const found = this.files.get(file) ?? { listed: [], unlisted: 0 };
    this.files.set(file, found);
    if (found.listed.length < MAX_LISTED_PER_FILE) found.listed.push({ line, text });
    else found.unlisted++;
    this.total++;
  }
}

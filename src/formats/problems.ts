import { UserError } from '../errors.js';

/** A wrong file can have a problem on each of a million lines. */
const MAX_LISTED_PER_FILE = 50;
const MAX_QUOTED_LENGTH = 60;
const MAX_FURTHER_LINES = 5;

export function located(file: string, line: number | undefined, message: string): string {
  return line === undefined ? `${file}: ${message}` : `${file}, line ${line}: ${message}`;
}

/** A user's text, made fit for a one-line message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text);
}

const withoutValues = (message: string): string => message.replace(/"(?:[^"\\]|\\.)*"|-?\d+/g, '');

interface Problem {
  line: number;
  text: string;
  /** Further lines with the same cause: the first few, and how many in all. */
  alike?: { first?: number; lines: number[]; count: number };
}

function inWords({ text, alike }: Problem): string {
  if (!alike?.count) return text;
  const { lines, count } = alike;
  if (lines.length === 0) return `${text} The same goes for ${count} more.`;
  const rest = count > lines.length ? ` and ${count - lines.length} more` : '';
  return `${text} The same goes for line${lines.length > 1 ? 's' : ''} ${lines.join(', ')}${rest}.`;
}

/** Gathers what is wrong with some files, so that the user sees it all at once. */
export class Problems {
  private readonly files = new Map<string, { listed: Problem[]; unlisted: number }>();
  private readonly causes = new Map<string, Required<Problem>['alike']>();
  private total = 0;

  get count(): number {
    return this.total;
  }

  add(file: string, line: number | undefined, message: string): void {
    this.addText(file, located(file, line, message), line);
  }

  /**
   * For a fault that a file may have on every line: only the first of each cause is spelt out.
   * @param cause By default the message without its quoted values and its numbers.
   */
  addAlike(file: string, line: number | undefined, message: string, cause = withoutValues(message)): void {
    const key = `${file}\n${cause}`;
    const known = this.causes.get(key);
    if (known) {
      this.total++;
      known.count++;
      const isNewLine = line !== undefined && line !== (known.lines.at(-1) ?? known.first);
      if (isNewLine && known.lines.length < MAX_FURTHER_LINES) known.lines.push(line);
      return;
    }
    const alike = { first: line, lines: [], count: 0 };
    this.causes.set(key, alike);
    this.addText(file, located(file, line, message), line, alike);
  }

  /** Notes a UserError, whose message already names its place, and throws anything else again. */
  addCaught(error: unknown): void {
    if (!(error instanceof UserError)) throw error;
    this.addText('', error.message);
  }

  /** One for each problem, by file and then by line. */
  lines(): string[] {
    return [...this.files].flatMap(([file, { listed, unlisted }]) => [
      ...listed.toSorted((a, b) => a.line - b.line).map(inWords),
      ...(unlisted > 0 ? [`${file}: and ${unlisted} more.`] : []),
    ]);
  }

  throwIfAny(): void {
    if (this.total === 0) return;
    const lines = this.lines();
    const count = [...this.files.values()].reduce((sum, { listed, unlisted }) => sum + listed.length + unlisted, 0);
    throw new UserError(count === 1 ? lines[0] : [`${count} problems:`, ...lines].join('\n  '));
  }

  private addText(file: string, text: string, line = 0, alike?: Problem['alike']): void {
    const found = this.files.get(file) ?? { listed: [], unlisted: 0 };
    this.files.set(file, found);
    if (found.listed.length < MAX_LISTED_PER_FILE) found.listed.push({ line, text, alike });
    else found.unlisted++;
    this.total++;
  }
}

import { refuseInputFile } from '../formats/data-files.js';
import { printableMessage } from '../printable.js';
import { AppendFile } from './append-file.js';

export const LOG_LEVELS = ['debug', 'info', 'warning', 'error', 'critical'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export const DEFAULT_LOG_FORMAT = '%(asctime)s %(name)s %(message)s';

export interface LogSettings {
  level?: LogLevel;
  /** In the style of Python's logging module, as readfish takes it. */
  format?: string;
  /** Appended to, besides standard error. */
  file?: string;
  write?(line: string): void;
}

const FIELD = /%(?:\((\w+)\)(-?)(\d{0,3})(?:\.\d+)?[sdf]|%)/g;

function localTime(date: Date): string {
  const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return shifted.toISOString().replace('T', ' ').replace('.', ',').slice(0, -1);
}

function formatLine(format: string, level: LogLevel, message: string): string {
  const now = new Date();
  const fields = new Map<string, string | number>([
    ['asctime', localTime(now)],
    ['created', now.getTime() / 1000],
    ['levelname', level.toUpperCase()],
    ['levelno', 10 * (LOG_LEVELS.indexOf(level) + 1)],
    ['message', printableMessage(message)],
    ['msecs', now.getMilliseconds()],
    ['name', 'porekeeper'],
    ['process', process.pid],
  ]);
  return format.replace(FIELD, (_, name: string | undefined, left: string, width: string) => {
    if (name === undefined) return '%';
    const text = String(fields.get(name) ?? '-');
    return left ? text.padEnd(Number(width)) : text.padStart(Number(width));
  });
}

export class Log {
  private readonly file?: AppendFile;

  constructor(private readonly settings: LogSettings = {}) {
    if (settings.file === undefined) return;
    refuseInputFile(settings.file, 'the log');
    this.file = new AppendFile(settings.file, { onFailure: (error) => this.warning(error.message) });
  }

  debug(message: string): void {
    this.log('debug', message);
  }

  info(message: string): void {
    this.log('info', message);
  }

  warning(message: string): void {
    this.log('warning', message);
  }

  error(message: string): void {
    this.log('error', message);
  }

  log(level: LogLevel, message: string): void {
    const { level: least = 'info', format = DEFAULT_LOG_FORMAT } = this.settings;
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(least)) return;
    // The default format has no level, and a warning must still stand out.
    const isMarked = level === 'debug' || level === 'info' || format.includes('%(level');
    const line = `${formatLine(format, level, isMarked ? message : `${level.toUpperCase()}: ${message}`)}\n`;
    if (this.settings.write) this.settings.write(line);
    else process.stderr.write(line);
    this.file?.append(line);
  }

  /** For a line that is already on its way to standard error by other means. */
  errorToFile(message: string): void {
    this.file?.append(`${formatLine(this.settings.format ?? DEFAULT_LOG_FORMAT, 'error', message)}\n`);
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}

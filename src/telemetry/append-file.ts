import { closeSync, fstatSync, openSync, write } from 'node:fs';
import { promisify } from 'node:util';
import { fileError } from '../errors.js';
import { encoderFor } from '../formats/data-files.js';

const writeSome = promisify(write);

/** What may wait for a slow or full disk before new lines are dropped. */
const MAX_WAITING_BYTES = 16 * 2 ** 20;
const GATHER_MS = 200;
const RETRY_MS = 5000;

export interface AppendOptions {
  /** Written first, if the file is new or empty. */
  header?: string;
  /** Told once for each spell of failure. */
  onFailure(error: Error): void;
}

/** A log that never holds up or stops its writer. While the disk fails, lines wait, up to a limit, and are tried again. */
export class AppendFile {
  private readonly encode: (text: string) => Buffer;
  private descriptor?: number;
  private waiting: string[] = [];
  private waitingBytes = 0;
  private unwritten = Buffer.alloc(0);
  private timer?: NodeJS.Timeout;
  private writing = Promise.resolve();
  private failing = false;
  private closed = false;

  constructor(
    readonly path: string,
    private readonly options: AppendOptions,
  ) {
    this.encode = encoderFor(path);
    try {
      this.open();
    } catch (error) {
      this.fail(error);
    }
    this.schedule();
  }

  append(text: string): void {
    if (this.closed) return;
    if (this.waitingBytes + this.unwritten.length > MAX_WAITING_BYTES) {
      this.fail(new Error(`Cannot write ${this.path} fast enough; lines are being left out. Check the disk.`));
      return;
    }
    this.waiting.push(text);
    this.waitingBytes += text.length;
    this.schedule();
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await this.flush();
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private open(): number {
    if (this.descriptor !== undefined) return this.descriptor;
    this.descriptor = openSync(this.path, 'a');
    if (fstatSync(this.descriptor).size === 0) {
      this.unwritten = Buffer.concat([this.encode(this.options.header ?? ''), this.unwritten]);
    }
    return this.descriptor;
  }

  private schedule(): void {
    if (this.timer || this.closed) return;
    this.timer = setTimeout(
      () =>
        void this.flush().then(() => {
          this.timer = undefined;
          if (this.waitingBytes + this.unwritten.length > 0) this.schedule();
        }),
      this.failing ? RETRY_MS : GATHER_MS,
    ).unref();
  }

  private flush(): Promise<void> {
    this.writing = this.writing.then(() => this.writeWaiting()).catch((error: unknown) => this.fail(error));
    return this.writing;
  }

  private async writeWaiting(): Promise<void> {
    const descriptor = this.open();
    this.unwritten = Buffer.concat([this.unwritten, this.encode(this.waiting.join(''))]);
    this.waiting = [];
    this.waitingBytes = 0;
    // A full disk can take part of a line; the rest stays here, so that no row is ever torn.
    while (this.unwritten.length > 0) {
      const { bytesWritten } = await writeSome(descriptor, this.unwritten);
      this.unwritten = this.unwritten.subarray(bytesWritten);
    }
    this.failing = false;
  }

  private fail(error: unknown): void {
    if (this.failing) return;
    this.failing = true;
    this.options.onFailure(fileError(error, 'write', this.path));
  }
}

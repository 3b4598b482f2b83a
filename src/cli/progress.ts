import { SingleBar } from 'cli-progress';
import { printable } from '../printable.js';

const PLAIN_LINE_EVERY_MS = 10_000;

/** Progress on standard error: a bar on a terminal, and otherwise a line now and then, so that short jobs stay quiet. */
export class Progress {
  private readonly bar?: SingleBar;
  private lastLineAt = performance.now();
  private done = 0;

  /** @param total Left out where it is not known beforehand. */
  constructor(
    private readonly label: string,
    private readonly unit: string,
    private readonly total?: number,
  ) {
    if (!process.stderr.isTTY) return;
    const format = total === undefined ? '{text}' : '[{bar}] {text}, {eta_formatted} left';
    this.bar = new SingleBar({ format, clearOnComplete: true, barsize: 24, linewrap: true });
    this.bar.start(total ?? Number.MAX_SAFE_INTEGER, 0, { text: this.text() });
  }

  advance(count = 1): void {
    this.done += count;
    if (this.bar) {
      this.bar.update(this.done, { text: this.text() });
    } else if (performance.now() - this.lastLineAt > PLAIN_LINE_EVERY_MS) {
      this.lastLineAt = performance.now();
      process.stderr.write(`${this.text()}\n`);
    }
  }

  stop(): void {
    this.bar?.stop();
  }

  private text(): string {
    const ofTotal = this.total === undefined ? '' : ` of ${Math.round(this.total)}`;
    return `${printable(this.label)}: ${Math.round(this.done)}${ofTotal} ${this.unit}`;
  }
}

export async function* withReadProgress<Read>(label: string, reads: AsyncIterable<Read>): AsyncGenerator<Read, void> {
  const progress = new Progress(label, 'reads');
  try {
    for await (const read of reads) {
      progress.advance();
      yield read;
    }
  } finally {
    progress.stop();
  }
}

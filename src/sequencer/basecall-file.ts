// The basecalls of a simulated run, so that `stats` can be tried on it.
import type { LedgerRow } from '../formats/ledger.js';
import { OutputFile } from '../formats/output-file.js';
import { lengthOf, sliced } from '../simulate/molecule.js';
import { Random } from '../simulate/random.js';
import { errorModel } from '../simulate/reads/error-model.js';
import { ReadMaker } from '../simulate/reads/read-maker.js';
import { formatRead } from '../simulate/runs/read-text.js';
import type { Sample } from '../simulate/sample.js';
import { Trace } from '../simulate/signal/trace.js';
import type { Molecule } from './molecule-source.js';

/** FASTQ of as much of each molecule as went through its pore, with the sample's errors. No signal is called for it. */
export class BasecallFile {
  private readonly maker: ReadMaker;
  private readonly random: Random;
  private readonly openedMs = Date.now();
  private written = Promise.resolve();

  private constructor(
    private readonly output: OutputFile,
    { reads, signal, profile }: Sample,
    seed: number,
  ) {
    this.maker = new ReadMaker(errorModel({ ...reads, preset: reads.preset ?? signal.chemistry }, profile));
    this.random = new Random(seed);
  }

  /** The file takes its name when it is closed. */
  static async open(path: string, sample: Sample, seed: number): Promise<BasecallFile> {
    return new BasecallFile(await OutputFile.open(path, { inputs: sample.files }), sample, seed);
  }

  add({ readId, channel, startSeconds, seconds, fullSeconds }: LedgerRow, passed: Molecule): void {
    if (!(passed instanceof Trace)) return;
    const bases = Math.round((lengthOf(passed.molecule) * seconds) / fullSeconds);
    if (bases === 0) return;
    const molecule = sliced(passed.molecule, 0, bases);
    const facts = { ch: channel, start_time: new Date(this.openedMs + 1000 * startSeconds).toISOString() };
    const text = formatRead('fastq', readId, { molecule, read: this.maker.make(molecule, this.random) }, facts);
    this.written = this.written.then(() => this.output.write(text));
    // A failure is kept for `close` to report, and must not end the run.
    this.written.catch(() => {});
  }

  async close(): Promise<void> {
    await this.written;
    await this.output.close();
  }
}

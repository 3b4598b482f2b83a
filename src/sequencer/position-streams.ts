import { isDeepStrictEqual } from 'node:util';
import { status, type ServerWritableStream } from '@grpc/grpc-js';
import { Random } from '../simulate/random.js';
import { endStream, CallRefused } from './call-guard.js';
import type { Instrument } from './instrument.js';
import { LiveStream, type LiveCall } from './live-stream.js';

interface Watcher {
  update(): void;
  end(code: status, details: string): void;
}

/** The position's long-lived calls: live reads, and watches on the run. */
export class PositionStreams {
  private readonly live = new Set<LiveStream>();
  private readonly watchers = new Set<Watcher>();

  constructor(private readonly instrument: Instrument) {}

  openLive(call: LiveCall): void {
    const { currentRun: run, settings } = this.instrument;
    if (run?.stage !== 'sequencing' || !run.acquisition)
      throw new CallRefused(status.FAILED_PRECONDITION, 'Not acquiring');
    if (this.instrument.has('drop-stream')) throw new CallRefused(status.UNAVAILABLE, 'The stream was dropped');
    if (this.instrument.has('refuse-stream'))
      throw new CallRefused(status.FAILED_PRECONDITION, 'Live reads are turned off for this position');
    const { chunkSeconds, version, seed } = settings;
    const context = { ...run.acquisition, chunkSeconds, majorVersion: version.major, faults: this.instrument };
    this.live.add(new LiveStream(call, { ...context, random: new Random(seed) }));
  }

  /** Sends what `describe` gives whenever that changes, and at once if there is a run. */
  watch<Info>(call: ServerWritableStream<unknown, Info>, describe: () => Info | undefined): void {
    let sent = this.instrument.currentRun ? undefined : describe();
    const watcher: Watcher = {
      update() {
        const info = describe();
        if (info !== undefined && !isDeepStrictEqual(info, sent)) call.write(info);
        sent = info;
      },
      end: (code, details) => endStream(call, code, details),
    };
    watcher.update();
    if (this.instrument.has('short-watch')) return void call.end();
    if (this.instrument.has('quiet-watch')) watcher.update = () => undefined;
    this.watchers.add(watcher);
    call.on('cancelled', () => this.watchers.delete(watcher));
  }

  step(): void {
    for (const stream of this.live) {
      stream.step();
      if (!stream.isOpen) this.live.delete(stream);
    }
  }

  updateWatchers(): void {
    if (this.instrument.has('freeze')) return;
    for (const watcher of this.watchers) watcher.update();
  }

  endLive(code: status, details: string): void {
    for (const stream of this.live) stream.end(code, details);
    this.live.clear();
  }

  endAll(code: status, details: string): void {
    this.endLive(code, details);
    for (const watcher of this.watchers) watcher.end(code, details);
    this.watchers.clear();
  }
}

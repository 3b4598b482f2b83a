import { setTimeout as delay } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { Piscina } from 'piscina';
import { UserError } from '../../errors.js';
import { packagePath } from '../../package.js';
import type { GrowingSignal } from '../callers/basecaller.js';
import { coreChoice } from '../core/active-core.js';
import type { Answer, Engine } from '../engine.js';
import type { EngineParts, TaskItem, TaskName, TaskResult } from '../tasks.js';

export interface Batching<Item> {
  /** How much work an item is, in any unit. */
  weigh(item: Item): number;
  /** A batch is closed once it weighs this much. */
  batchWeight: number;
}

const MAX_BATCH_ITEMS = 2048;
const MAX_EXAMINED_AT_ONCE = 8;
const LOADING = { patienceMs: 10_000, pollMs: 10 };

async function* batchesOf<Item>(items: AsyncIterable<Item>, batching: Batching<Item>): AsyncGenerator<Item[]> {
  let batch: Item[] = [];
  let weight = 0;
  for await (const item of items) {
    batch.push(item);
    weight += batching.weigh(item);
    if (weight < batching.batchWeight && batch.length < MAX_BATCH_ITEMS) continue;
    yield batch;
    [batch, weight] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

function rethrowAsRaised(error: unknown): never {
  throw error instanceof Error && error.cause === 'UserError' ? new UserError(error.message) : error;
}

/** A pool of worker threads, each with its own instance of the core. Workers keep nothing between tasks. */
export class ThreadPool implements Engine {
  private readonly pool: Piscina<{ name: TaskName; items: unknown[] }, unknown[]>;
  /** The ids of the threads that have loaded their modules. */
  private readonly loaded = new Set<number>();

  constructor(
    parts: EngineParts,
    readonly workers: number,
  ) {
    // A mistyped setting is then refused here, and the addon stays loaded while workers come and go.
    coreChoice();
    this.pool = new Piscina({
      filename: pathToFileURL(packagePath('dist/engine/pools/thread-worker.js')).href,
      workerData: parts,
      minThreads: workers,
      maxThreads: workers,
      recordTiming: false,
    });
    // A worker that dies while idle is replaced by the pool; one that dies at work fails its task.
    this.pool.on('error', () => undefined);
    this.pool.on('message', ({ loaded }: { loaded: number }) => this.loaded.add(loaded));
  }

  /** Runs one batch on one worker. Aborting ends that worker, and another takes its place. */
  run<Name extends TaskName>(name: Name, items: TaskItem<Name>[], signal?: AbortSignal): Promise<TaskResult<Name>[]> {
    return this.pool.run({ name, items }, { signal }).catch(rethrowAsRaised) as Promise<TaskResult<Name>[]>;
  }

  examine(reads: GrowingSignal[], abort?: AbortSignal): Promise<Answer[]> {
    return this.run('examine', reads, abort);
  }

  /** Shares any number of reads among the workers. */
  async examineAll(reads: GrowingSignal[]): Promise<Answer[]> {
    const size = Math.min(MAX_EXAMINED_AT_ONCE, Math.ceil(reads.length / this.workers));
    const batches: Promise<Answer[]>[] = [];
    for (let at = 0; at < reads.length; at += size) batches.push(this.examine(reads.slice(at, at + size)));
    return (await Promise.all(batches)).flat();
  }

  /** Starts the workers and has their code optimised, which would otherwise make the first live reads late. */
  async warmUp(): Promise<void> {
    const samples = Int16Array.from({ length: 1200 }, (_, index) => 500 + 80 * Math.sin((index >> 3) ** 2));
    const read = { samples, calibration: { digitisation: 8192, offset: 0, range: 1450 }, run: { sampleRate: 4000 } };
    await Promise.all(Array.from({ length: 2 * this.workers }, () => this.examine([read, read, read])));
  }

  /** Runs a task over any number of items, on all workers and in bounded memory. Results keep the items' order. */
  async *stream<Name extends TaskName, Item extends TaskItem<Name>>(
    name: Name,
    items: AsyncIterable<Item>,
    batching: Batching<Item>,
  ): AsyncGenerator<[Item, TaskResult<Name>]> {
    const underWay: Promise<[Item, TaskResult<Name>][]>[] = [];
    for await (const batch of batchesOf(items, batching)) {
      const work = this.run(name, batch).then((results) =>
        results.map((result, index): [Item, TaskResult<Name>] => [batch[index], result]),
      );
      // Its failure surfaces below, when its turn comes.
      work.catch(() => undefined);
      underWay.push(work);
      if (underWay.length > 2 * this.workers) yield* await underWay.splice(0, 1)[0];
    }
    for (const work of underWay) yield* await work;
  }

  async close(): Promise<void> {
    // Node can abort the whole process if a thread is ended while it is reading its modules.
    const isLoading = (): boolean => this.pool.threads.some(({ threadId }) => !this.loaded.has(threadId));
    for (let waited = 0; waited < LOADING.patienceMs && isLoading(); waited += LOADING.pollMs)
      await delay(LOADING.pollMs);
    await this.pool.destroy();
  }
}

/** Runs `body` with a pool that is closed afterwards. */
export async function withEngine<Result>(
  parts: EngineParts,
  workers: number,
  body: (pool: ThreadPool) => Promise<Result>,
): Promise<Result> {
  const pool = new ThreadPool(parts, workers);
  try {
    return await body(pool);
  } finally {
    await pool.close();
  }
}

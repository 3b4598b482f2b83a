// The entry point of each piscina worker thread.
import { parentPort, threadId } from 'node:worker_threads';
import { workerData } from 'piscina';
import { UserError } from '../../errors.js';
import { type EngineParts, type TaskName, WorkerTasks } from '../tasks.js';

// The pool waits for this before it ends the thread. Node is still wrapping this module for `require` after its last line.
queueMicrotask(() => parentPort?.postMessage({ loaded: threadId }));

const parts = workerData as EngineParts;
let tasks: WorkerTasks | undefined = new WorkerTasks(parts);

export default function runTask({ name, items }: { name: TaskName; items: never[] }): unknown[] {
  tasks ??= new WorkerTasks(parts);
  try {
    return tasks[name](items);
  } catch (error) {
    // A trap can leave the core's memory in any state, so the next task starts from a fresh one.
    tasks = undefined;
    // An error loses its class on its way to the pool, but keeps its cause.
    throw error instanceof UserError ? new Error(error.message, { cause: error.name }) : error;
  }
}

// The entry point of each piscina worker thread.
import { workerData } from 'piscina';
import { type EngineParts, type TaskName, WorkerTasks } from '../tasks.js';

const parts = workerData as EngineParts;
let workbench: WorkerTasks | undefined = new WorkerTasks(parts);

export default function runTask({ name, items }: { name: TaskName; items: never[] }): unknown[] {
  workbench ??= new WorkerTasks(parts);
  try {
    return workbench[name](items);
  } catch (error) {
    // A trap can leave the core's memory in any state, so the next task starts from a fresh one.
    workbench = undefined;
    throw error;
  }
}

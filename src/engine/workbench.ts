import type { Model } from '../formats/models/model.js';
import { type Basecall, Basecaller, type RawSignal } from './basecall/basecaller.js';

/** What the workers work with. It is plain data, copied to each, apart from an index's shared memory. */
export interface EngineParts {
  model?: Model;
}

function present<Part>(part: Part | undefined, name: string): Part {
  if (part === undefined) throw new Error(`The engine was started without ${name}`);
  return part;
}

/** One worker's tools. Each public method is a task that the engine can run, from a batch to a result for each item. */
export class Workbench {
  private readonly basecaller?: Basecaller;

  constructor({ model }: EngineParts) {
    this.basecaller = model && new Basecaller(model);
  }

  basecall(reads: RawSignal[]): Basecall[] {
    return present(this.basecaller, 'a model').call(reads);
  }
}

export type TaskName = keyof Workbench;
export type TaskItem<Name extends TaskName> = Parameters<Workbench[Name]>[0][number];
export type TaskResult<Name extends TaskName> = ReturnType<Workbench[Name]>[number];

import { UserError } from '../errors.js';

export type CheckName =
  | 'ca'
  | 'manager'
  | 'token'
  | 'position'
  | 'run'
  | 'stream'
  | 'experiment'
  | 'model'
  | 'reference'
  | 'nats'
  | 'workers'
  | 'core'
  | 'memory'
  | 'capacity';

/** The result of one check. The text of a failure or a warning includes its fix. */
export interface Finding {
  check: CheckName;
  status: 'ok' | 'warn' | 'fail' | 'skip';
  text: string;
}

export type Report = (check: CheckName, status: Finding['status'], text: string) => void;

/** Gives a problem that the user can fix in place of throwing it, so that the other checks go on. */
export async function attempt<Result>(work: () => Result | Promise<Result>): Promise<Result | UserError> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof UserError) return error;
    throw error;
  }
}

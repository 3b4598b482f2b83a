// What the rest of porekeeper may know of MinKNOW.
export { MinknowError, type Link } from './errors.js';
export type {
  Action,
  ActionOutcome,
  ActionResult,
  LiveReads,
  LiveReadsHandlers,
  LiveReadsOptions,
  StreamEnd,
} from './live-reads.js';
export type { Chunk } from '../formats/chunk.js';
export { connectToPosition, describeManager, type ManagerSummary, type PositionSummary } from './manager.js';
export { isThisComputer, type ConnectionOptions, type ManagerOptions } from './options.js';
export type { MessageSeverity, Position } from './position.js';
export type { RunListener } from './run-watch.js';
export type { Run, RunStatus } from './run.js';

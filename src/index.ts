export { UserError } from './errors.js';
export type { Calibration, RunDescription, SignalRead } from './formats/signal-read.js';

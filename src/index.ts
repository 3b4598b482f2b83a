export { UserError } from './errors.js';
export type { Calibration, RunDescription, SignalRead } from './formats/signal-read.js';
export { Aligner, type AlignerHit, type AlignerOptions } from './engine/align/aligner.js';
export type { AlignmentIndex, Contig } from './engine/align/index.js';
export { reverseComplement } from './formats/bases.js';
export { readSequences, type SequenceRecord } from './formats/sequence-file.js';

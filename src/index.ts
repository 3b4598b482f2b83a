// The library. docs/library.md lists every name here, and each is a promise.
export { Aligner, type AlignerHit, type AlignerOptions } from './engine/mappers/align/aligner.js';
export type { AlignmentIndex, Contig } from './engine/mappers/align/index.js';
export { type Basecall, Basecaller, type RawSignal } from './engine/callers/basecaller.js';
export { loadModel } from './engine/callers/models.js';
export { UserError } from './errors.js';
export { reverseComplement } from './formats/bases.js';
export { chemistryOf } from './formats/chemistry.js';
export type { Model } from './formats/models/model.js';
export { formatPaf } from './formats/paf.js';
export { formatFasta, formatFastq, readSequences, type SequenceRecord } from './formats/sequence-file.js';
export { readSignal } from './formats/signal-files.js';
export type { Calibration, RunDescription, SignalRead } from './formats/signal-read.js';

export {
  type AlignmentIndex,
  type Contig,
  DEFAULT_ACCURACY,
  type IndexOptions,
  type IndexProgress,
} from './alignment-index.js';
export { type Alignment, checkQueryLength, SequenceAligner, type AlignOptions } from './sequence-aligner.js';
export { indexSequences, loadReference, readContigs } from './reference.js';

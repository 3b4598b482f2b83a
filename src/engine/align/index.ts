export {
  type AlignmentIndex,
  type Contig,
  DEFAULT_ACCURACY,
  type IndexOptions,
  type IndexProgress,
} from './alignment-index.js';
export { type Alignment, Mapper, type MapperOptions } from './mapper.js';
export { indexSequences, loadReference, readContigs } from './reference.js';

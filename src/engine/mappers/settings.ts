export const METHODS = ['align', 'rindex', 'dtw'] as const;
export type MethodName = (typeof METHODS)[number];

export interface MethodSettings {
  /** Left out, it is `rindex` for a saved r-index and otherwise `align`. */
  method?: MethodName;
  /** For DTW: the path of a scheme, whose amplicons' starts alone are searched. */
  amplicons?: string;
  /** For the r-index. */
  threshold?: number;
  minEvidence?: number;
  /** For the aligner, under mappy's names. */
  k?: number;
  w?: number;
  bestN?: number;
  minCount?: number;
  minChainScore?: number;
}

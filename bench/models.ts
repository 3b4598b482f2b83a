import { dataPath } from './measure.js';

export interface ModelCase {
  label: string;
  model: string;
  /** Folders of real reads. The first is at the model's own sample rate. */
  sets: string[];
  reference: string;
}

const R9 = { sets: ['r9'], reference: dataPath('refs/r9.fa.gz') };
const R10 = { sets: ['r10_5khz', 'r10_4khz'], reference: dataPath('refs/r10.fa.gz') };

export const DORADO_FAST_R9: ModelCase = {
  label: 'Dorado R9.4.1 fast',
  model: dataPath('dorado-models/dna_r9.4.1_e8.1_fast@v3.4'),
  ...R9,
};
export const DORADO_HAC_R10: ModelCase = {
  label: 'Dorado R10.4.1 hac',
  model: dataPath('dorado-models/dna_r10.4.1_e8.2_400bps_hac@v5.0.0'),
  ...R10,
};

export const BUILT_IN_R9: ModelCase = { label: 'Built-in R9.4.1', model: 'r9.4.1', ...R9 };
export const BUILT_IN_R10: ModelCase = { label: 'Built-in R10.4.1', model: 'r10.4.1', ...R10 };

export const MODEL_CASES = [BUILT_IN_R10, BUILT_IN_R9, DORADO_FAST_R9, DORADO_HAC_R10];

import { readSequences } from '../src/formats/sequence-file.js';
import { dataPath } from './measure.js';

export interface ReferenceCase {
  label: string;
  files: string[];
}

export const BACTERIUM: ReferenceCase = { label: 'E. coli', files: [dataPath('refs/ecoli_K12_MG1655.fa.gz')] };
export const MIXTURE: ReferenceCase = {
  label: '92 Mb',
  files: ['human_GRCh37_chrX_1-70M', 'yeast_S288C_R64', 'ecoli_K12_MG1655', 'pangenome/kpneumoniae_HS11286'].map(
    (name) => dataPath(`refs/${name}.fa.gz`),
  ),
};

export async function* sequencesOf({ files }: ReferenceCase): ReturnType<typeof readSequences> {
  for (const file of files) yield* readSequences(file);
}

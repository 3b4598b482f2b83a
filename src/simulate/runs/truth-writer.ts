import { UserError } from '../../errors.js';
import { BamEncoder } from '../../formats/bam-writer.js';
import type { OutputFile } from '../../formats/output-file.js';
import { formatFasta } from '../../formats/sequence-file.js';
import { formatMolecule } from '../mdf-molecules.js';
import { type Contig, formatTruth } from '../molecule.js';
import { type Sequenced, trueRecords } from '../reads/true-alignment.js';
import type { Sample } from '../sample.js';
import { formatSnps } from '../variants.js';
import type { Paths } from './plan.js';

export type Files = Partial<Record<keyof Paths, OutputFile>>;

export const mateName = (id: string, mate: number): string => `${id}/${mate + 1}`;

/** One contig for each name, as a FASTA or BAM file needs. */
function distinctContigs({ contigs }: Sample, output: OutputFile): Contig[] {
  const byName = new Map<string, Contig>();
  for (const contig of contigs) {
    const namesake = byName.get(contig.name);
    if (namesake && Buffer.compare(namesake.sequence, contig.sequence) !== 0) {
      throw new UserError(`Cannot write ${output.path}: two different contigs are called ${contig.name}. Rename one.`);
    }
    byName.set(contig.name, contig);
  }
  return [...byName.values()];
}

/** Writes the files that say what a run's reads truly are. */
export class TruthWriter {
  private rejected = 0;

  private constructor(
    private readonly files: Files,
    private readonly sample: Sample,
    private readonly bam?: BamEncoder,
  ) {}

  static async start(files: Files, sample: Sample): Promise<TruthWriter> {
    const { outReference, outVcf, outRejected, bam } = files;
    if (outReference)
      for (const contig of distinctContigs(sample, outReference)) await outReference.write(formatFasta(contig, 80));
    if (outVcf) for (const line of formatSnps(sample.snps)) await outVcf.write(line);
    sample.rejects.molecules = outRejected && [];
    if (!bam) return new TruthWriter(files, sample);
    const contigs = distinctContigs(sample, bam).map(({ name, sequence }) => ({ name, length: sequence.length }));
    const encoder = new BamEncoder({ contigs: contigs.filter(({ length }) => length > 0), lines: [] });
    await bam.write(encoder.header());
    return new TruthWriter(files, sample, encoder);
  }

  /** @param reads One read, or the two mates of a pair. */
  async add(id: string, reads: Sequenced[]): Promise<void> {
    const { files, bam } = this;
    for (const [mate, { molecule, read }] of reads.entries()) {
      const name = reads.length > 1 ? mateName(id, mate) : id;
      if (files.truth) await files.truth.write(formatTruth(name, molecule, read?.boundaries));
      if (files.outMdf) await files.outMdf.write(formatMolecule(name, molecule));
    }
    if (bam) for (const record of trueRecords(id, reads)) await files.bam?.write(bam.record(record));
    if (files.outRejected) await this.addRejects();
  }

  /** Writes the molecules that have failed a filter since the last call. */
  async addRejects(): Promise<void> {
    for (const molecule of this.sample.rejects.molecules?.splice(0) ?? [])
      await this.files.outRejected?.write(formatMolecule(`rejected_${++this.rejected}`, molecule));
  }
}

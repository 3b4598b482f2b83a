import { UserError } from '../../errors.js';
import { BamEncoder } from '../../formats/bam-writer.js';
import { quoted } from '../../formats/problems.js';
import { headerFields, type SamHeader, type SamRecord } from '../../formats/sam-record.js';

/** The fields of a read group that say whose reads it holds. */
const SAMPLE_FIELDS = ['SM', 'al', 'BC', 'LB', 'PU'];

/** Encodes records from many files under one header, which grows to name the contigs and read groups of them all. */
export class MergedHeader {
  private readonly encoder = new BamEncoder({ contigs: [], lines: [] });
  /** For each file's header, the ids that its read groups have here. */
  private readonly groupIds = new WeakMap<SamHeader, Map<string, string>>();
  private readonly sampleOfGroup = new Map<string, string>();

  /** @param header That of the record's file, unless it is FASTQ. */
  encode(record: SamRecord, path: string, header?: SamHeader): Buffer {
    const groupIds = header && (this.groupIds.get(header) ?? this.merge(header, path));
    const unknown = [record.alignment, record.mate].find(
      (place) => place && this.encoder.lengthOf(place.contig) === undefined,
    );
    if (unknown) {
      throw new UserError(
        `${path} has no header line for the contig ${quoted(unknown.contig)}. Give it with its header (samtools view -h).`,
      );
    }
    const tags = record.tags.map((tag) =>
      tag.name === 'RG' && tag.type === 'Z'
        ? { ...tag, value: groupIds?.get(tag.value) ?? this.declared(tag.value) }
        : tag,
    );
    return this.encoder.record({ ...record, tags });
  }

  bytes(): Buffer {
    return this.encoder.header();
  }

  private merge(header: SamHeader, path: string): Map<string, string> {
    const other = header.contigs.find(({ name, length }) => (this.encoder.lengthOf(name) ?? length) !== length);
    if (other) {
      throw new UserError(
        `${path} has another length for ${quoted(other.name)} than earlier files. Split reads of one reference at a time.`,
      );
    }
    const groupIds = new Map<string, string>();
    const lines = header.lines.map((line) => {
      if (!line.startsWith('@RG')) return line;
      const fields = headerFields(line);
      const [given = '', sample] = [fields.get('ID'), SAMPLE_FIELDS.map((field) => fields.get(field)).join('\t')];
      // Files that were aligned one by one often give the same id to different samples.
      let id = given;
      for (let copy = 2; (this.sampleOfGroup.get(id) ?? sample) !== sample; copy++) id = `${given}-${copy}`;
      this.sampleOfGroup.set(id, sample);
      groupIds.set(given, id);
      return line.replace(/\tID:[^\t]*/, () => `\tID:${id}`);
    });
    this.encoder.extendHeader({ contigs: header.contigs, lines });
    this.groupIds.set(header, groupIds);
    return groupIds;
  }

  /** For a group that a FASTQ title names, or that its file's header lacks. */
  private declared(id: string): string {
    if (!this.sampleOfGroup.has(id)) {
      this.sampleOfGroup.set(id, '');
      this.encoder.extendHeader({ contigs: [], lines: [`@RG\tID:${id}`] });
    }
    return id;
  }
}

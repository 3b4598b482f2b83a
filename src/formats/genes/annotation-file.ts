// Reads the genes of a GTF or GFF3 file, in the styles of GENCODE, Ensembl, RefSeq and UCSC, or of a BED file with names.
import { UserError } from '../../errors.js';
import { assemblyNamedIn } from '../assemblies.js';
import { type GtfFeature, gtfAttributes, parseFeature } from '../gtf.js';
import { Problems } from '../problems.js';
import { readTargetFile } from '../target-file.js';
import { MIB, readLines, readTextChunks } from '../text-file.js';
import { type Gene, GeneTable } from './gene-table.js';

const [TAB, LF, HASH] = Buffer.from('\t\n#');
const MAX_LINE_BYTES = 16 * MIB;
/** `gene`, `pseudogene`, `ncRNA_gene` and so on. */
const GENE_TYPE = /gene$/;
/** In order of preference. */
const NAME_KEYS = ['gene_name', 'gene', 'Name', 'gene_id', 'locus_tag', 'ID'];
/** On a transcript or an exon, `Name` and `ID` are its own. */
const PARENT_NAME_KEYS = ['gene_name', 'gene', 'gene_id', 'locus_tag'];
const ID_KEYS = ['gene_id', 'ID', 'locus_tag', 'hgnc_id', 'mgi_id', 'Dbxref', 'db_xref'];

/** Whether a line's third column may end in "gene" or "region". Nearly all lines fail this, and are never decoded. */
function mayBeGeneOrRegion(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start, tabs = 0; at < end; at++) {
    if (bytes[at] !== TAB || ++tabs < 3) continue;
    const type = bytes.readUInt32BE(Math.max(0, at - 4));
    return type === 0x67656e65 || type === 0x67696f6e || bytes[at - 1] <= 32;
  }
  return true;
}

/** An id as it is written, and as people quote it: `GeneID:672` is also `672`, and `HGNC:HGNC:1100` is `HGNC:1100`. */
function idsOf(attributes: [string, string][]): string[] {
  return attributes.flatMap(([key, value]) => {
    if (key === 'description') return /Acc:((HGNC|MGI):\d+)/.exec(value)?.[1] ?? [];
    if (!ID_KEYS.includes(key) || value === '') return [];
    return [value, value.replace(/^(gene[:-]|GeneID:|Ensembl:|FLYBASE:|HGNC:(?=HGNC)|MGI:(?=MGI))/, '')];
  });
}

class GffReader {
  private readonly table: GeneTable;
  /** Until a line for a gene shows up, genes are made from their parts, since some files have no such lines. */
  private fromParts?: Map<string, { gene: Gene; ids: string[] }> = new Map();
  private line = 0;
  private hasEnded = false;

  constructor(private readonly path: string) {
    this.table = new GeneTable(path);
  }

  async read(): Promise<GeneTable> {
    let rest: Buffer = Buffer.alloc(0);
    for await (const chunk of readTextChunks(this.path)) {
      const firstEnd = chunk.indexOf(LF) + 1 || chunk.length;
      rest = this.takeLines(Buffer.concat([rest, chunk.subarray(0, firstEnd)]));
      if (firstEnd < chunk.length) rest = this.takeLines(chunk.subarray(firstEnd));
      if (this.hasEnded) break;
      if (rest.length > MAX_LINE_BYTES) throw new UserError(`${this.path} has a line too long for an annotation.`);
    }
    this.takeLines(Buffer.concat([rest, Buffer.of(LF)]));
    for (const { gene, ids } of this.fromParts?.values() ?? []) this.table.add(gene, ids);
    return this.table;
  }

  /** Returns the unfinished line at the end. */
  private takeLines(bytes: Buffer): Buffer {
    let start = 0;
    for (let end; !this.hasEnded && (end = bytes.indexOf(LF, start)) >= 0; start = end + 1) {
      this.line++;
      if (bytes[start] === HASH) this.takeComment(bytes.toString('utf8', start, end));
      else if (this.fromParts || mayBeGeneOrRegion(bytes, start, end)) this.take(bytes.toString('utf8', start, end));
    }
    return bytes.subarray(start);
  }

  private takeComment(text: string): void {
    const [, contig, length] = /^##sequence-region\s+(\S+)\s+1\s+(\d+)/.exec(text) ?? [];
    if (contig !== undefined) this.table.contigs.set(contig, { length: Number(length) });
    if (/^#+!?\s*(description|genome-build|genome-version)/.test(text)) this.table.assembly ??= assemblyNamedIn(text);
    this.hasEnded = text.startsWith('##FASTA');
  }

  private take(text: string): void {
    const isWanted = (type: string): boolean => GENE_TYPE.test(type) || type === 'region' || !!this.fromParts;
    const feature = parseFeature(text, this.path, this.line, isWanted);
    if (!feature) return;
    const attributes = gtfAttributes(feature);
    const values = new Map(attributes);
    const firstOf = (keys: string[]): string | undefined => keys.map((key) => values.get(key)).find(Boolean);
    const { contig, start, end, type } = feature;
    if (GENE_TYPE.test(type)) {
      const name = firstOf(NAME_KEYS);
      if (name === undefined) return;
      this.fromParts = undefined;
      const synonyms = attributes.flatMap(([key, value]) => (key === 'gene_synonym' ? value : []));
      this.table.add({ name, contig, start, end }, idsOf(attributes), synonyms);
    } else if (type !== 'region') {
      this.takePart(feature, firstOf(PARENT_NAME_KEYS), firstOf(['gene_id', 'locus_tag']));
    } else if (values.get('genome') === 'chromosome') {
      // RefSeq's scaffolds name their chromosome too, but are not one.
      this.table.contigs.set(contig, { ...this.table.contigs.get(contig), chromosome: values.get('chromosome') });
    }
  }

  private takePart({ contig, start, end }: GtfFeature, name: string | undefined, id: string | undefined): void {
    if (name === undefined) return;
    const key = `${contig} ${name} ${id}`;
    const gene = this.fromParts?.get(key)?.gene;
    if (gene) [gene.start, gene.end] = [Math.min(gene.start, start), Math.max(gene.end, end)];
    else this.fromParts?.set(key, { gene: { name, contig, start, end }, ids: id === undefined ? [] : [id] });
  }
}

async function readBedGenes(path: string): Promise<GeneTable> {
  const [table, problems] = [new GeneTable(path), new Problems()];
  for (const { name, contig, start, end } of await readTargetFile(path, problems, { named: true })) {
    if (name !== undefined) table.add({ name, contig, start, end });
  }
  problems.throwIfAny();
  return table;
}

async function isGff(path: string): Promise<boolean> {
  if (/\.(gtf|gff3?)(\.b?gz)?$/i.test(path)) return true;
  for await (const text of readLines(path)) {
    if (/^\s*($|#)/.test(text)) continue;
    return /^\S+\t[^\t]*\t\D[^\t]*\t\d+\t\d+\t/.test(text);
  }
  return false;
}

/** @throws UserError where the file cannot be read, or names no genes. */
export async function readAnnotationFile(path: string): Promise<GeneTable> {
  const table = await ((await isGff(path)) ? new GffReader(path).read() : readBedGenes(path));
  if (!table.isEmpty) return table;
  throw new UserError(`${path} names no genes. Give GTF, GFF3, or BED with a name in its fourth column.`);
}

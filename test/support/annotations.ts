// One set of invented genes, written as each source of annotations writes its files.

export interface TestGene {
  name: string;
  chromosome: number;
  /** 0-based and half-open. */
  start: number;
  end: number;
  strand: '+' | '-';
}

export const GENES: TestGene[] = [
  { name: 'BRCA1', chromosome: 1, start: 1000, end: 3000, strand: '-' },
  { name: 'C1orf112', chromosome: 1, start: 5000, end: 5800, strand: '+' },
  { name: 'SEPTIN9', chromosome: 2, start: 200, end: 900, strand: '+' },
  { name: 'TP53', chromosome: 2, start: 4000, end: 7000, strand: '-' },
  { name: 'HLA-A', chromosome: 2, start: 8000, end: 9000, strand: '+' },
];

const ensg = (at: number) => `ENSG${String(at + 1).padStart(11, '0')}`;
const accession = (chromosome: number) => ['NC_000001.11', 'NC_000002.12'][chromosome - 1];
const row = (contig, type, { start, end, strand }, attributes) =>
  [contig, 'test', type, start + 1, end, '.', strand, '.', attributes].join('\t');
const firstExon = (gene: TestGene) => ({ ...gene, end: gene.start + 100 });
const lastExon = (gene: TestGene) => ({ ...gene, start: gene.end - 100 });

/** By file name. */
export function annotations(genes = GENES, length = 10_000): Record<string, string> {
  const text = (header: string[], rows: (gene: TestGene, at: number) => string[]) =>
    `${[...header, ...genes.flatMap(rows)].join('\n')}\n`;
  const whole = { start: 0, end: length, strand: '+' };
  return {
    'gencode.gtf': text(['##description: annotation of the human genome (GRCh38), version 44'], (gene, at) => {
      const about = `gene_id "${ensg(at)}.7"; gene_type "protein_coding"; gene_name "${gene.name}"; level 2; hgnc_id "HGNC:${at + 100}";`;
      return ['gene', 'transcript'].map((type) => row(`chr${gene.chromosome}`, type, gene, about));
    }),
    'gencode.gff3': text(['##gff-version 3', `##sequence-region chr1 1 ${length}`], (gene, at) => [
      row(
        `chr${gene.chromosome}`,
        'gene',
        gene,
        `ID=${ensg(at)}.7;gene_id=${ensg(at)}.7;gene_name=${gene.name};hgnc_id=HGNC:${at + 100}`,
      ),
      row(`chr${gene.chromosome}`, 'exon', firstExon(gene), `ID=exon:${at};gene_name=${gene.name}`),
    ]),
    'ensembl.gtf': text(['#!genome-build GRCh38.p14'], (gene, at) => [
      row(
        gene.chromosome,
        'gene',
        gene,
        `gene_id "${ensg(at)}"; gene_version "7"; gene_name "${gene.name}"; gene_source "havana";`,
      ),
    ]),
    'ensembl.gff3': text(
      [
        '##gff-version 3',
        `##sequence-region   1 1 ${length}`,
        row(1, 'chromosome', whole, 'ID=chromosome:1;Alias=chr1'),
        '###',
      ],
      (gene, at) => [
        row(gene.chromosome, 'biological_region', firstExon(gene), 'logic_name=eponine'),
        row(
          gene.chromosome,
          ['gene', 'ncRNA_gene', 'pseudogene'][at % 3],
          gene,
          `ID=gene:${ensg(at)};Name=${gene.name};description=a gene%2C invented [Source:HGNC Symbol%3BAcc:HGNC:${at + 100}];gene_id=${ensg(at)}`,
        ),
        row(
          gene.chromosome,
          'mRNA',
          firstExon(gene),
          `ID=transcript:${at};Parent=gene:${ensg(at)};Name=${gene.name}-201`,
        ),
      ],
    ),
    'refseq.gtf': text(['#gtf-version 2.2', '#!genome-build GRCh38.p14'], (gene, at) => {
      const about = `transcript_id ""; db_xref "GeneID:${at + 600}"; db_xref "HGNC:HGNC:${at + 100}"; description "one; invented"; gene "${gene.name}"; gene_synonym "OLD${at}";`;
      return [
        row(accession(gene.chromosome), 'gene', gene, `gene_id "${gene.name}"; ${about}`),
        row('NT_187361.1', 'gene', firstExon(gene), `gene_id "${gene.name}_1"; ${about}`),
      ];
    }),
    'refseq.gff': text(['##gff-version 3', `##sequence-region NC_000001.11 1 ${length}`], (gene, at) => [
      row(
        accession(gene.chromosome),
        'region',
        whole,
        `ID=id${at};Name=${gene.chromosome};chromosome=${gene.chromosome};genome=chromosome`,
      ),
      row(
        accession(gene.chromosome),
        'gene',
        gene,
        `ID=gene-${gene.name};Dbxref=GeneID:${at + 600},HGNC:HGNC:${at + 100};Name=${gene.name};gene=${gene.name};gene_synonym=X${at},OLD${at}`,
      ),
    ]),
    'ucsc.gtf': text([], (gene) =>
      [firstExon(gene), lastExon(gene)].map((exon) =>
        row(
          `chr${gene.chromosome}`,
          'exon',
          exon,
          `gene_id "${gene.name}"; transcript_id "NM_1"; gene_name "${gene.name}";`,
        ),
      ),
    ),
    'genes.bed': text([], ({ chromosome, start, end, name, strand }) => [
      [`chr${chromosome}`, start, end, name, 0, strand].join('\t'),
    ]),
  };
}

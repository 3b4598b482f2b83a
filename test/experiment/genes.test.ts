import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { Rulebook } from '../../src/decide/rulebook.js';
import { checkAgainstReference } from '../../src/experiment/check-reference.js';
import { ruleWarnings } from '../../src/experiment/warnings.js';
import { annotations, GENES } from '../support/annotations.js';
import { CONTIGS, experimentOf, hit, mapped, REFERENCE, region } from '../support/experiments.js';

const FILES = annotations();
const BOTH = ['BRCA1 chr1:1000-3000 .', 'TP53 chr2:4000-7000 .'];

async function load(
  genes: string,
  { annotation = 'gencode.gtf', files = {}, contigs = CONTIGS, top = '', rest = '' } = {},
) {
  const toml = `${REFERENCE}annotation = "${annotation}"\n${top}\n${region('panel', 'enrich', `genes = ${genes}`)}${rest}`;
  const experiment = await experimentOf(toml, { ...FILES, ...files });
  checkAgainstReference(experiment, contigs);
  return experiment;
}

const inWords = (records) =>
  records.map(({ name, contig, start, end, strand }) => `${name} ${contig}:${start}-${end} ${strand}`);
const targetsOf = async (...args: Parameters<typeof load>) => inWords((await load(...args)).regions[0].targets.records);
const targetsOfList = (text: string | Buffer, annotation = 'refseq.gff') =>
  targetsOf('"list.csv"', { annotation, files: { 'list.csv': text } });

describe('annotations', () => {
  it.each(Object.keys(FILES))('%s gives the same targets, on both strands, gzipped or not', async (annotation) => {
    expect(await targetsOf('["brca1", "TP53", "Brca1"]', { annotation })).toEqual(BOTH);
    const files = { packed: gzipSync(FILES[annotation].replaceAll('\n', '\r\n')) };
    expect(await targetsOf('["BRCA1", "tp53"]', { annotation: 'packed', files })).toEqual(BOTH);
  });

  it.each([
    ['gencode.gtf', '["ENSG00000000001", "HGNC:103"]'],
    ['gencode.gff3', '["ENSG00000000001.3", "ensg00000000004.7"]'],
    ['ensembl.gff3', '["ENSG00000000001.7", "HGNC:103"]'],
    ['refseq.gtf', '["600", "HGNC:103"]'],
    ['refseq.gff', '["GeneID:600", "603"]'],
  ])('finds genes by id in %s', async (annotation, ids) => {
    expect(await targetsOf(ids, { annotation })).toEqual(BOTH);
  });

  it('loses no gene where a line spans two pieces of the file, or the last has no line end', async () => {
    const many = Array.from({ length: 4000 }, (_, at) => ({ ...GENES[0], name: `G${at}` }));
    const files = { 'gencode.gtf': annotations(many)['gencode.gtf'].replace(/\n.*\n$/, '') };
    expect(await targetsOf(JSON.stringify(many.map(({ name }) => name)), { files })).toHaveLength(4000);
  });

  it('tells genes apart by letter case only where it must', async () => {
    const files = { 'genes.bed': 'chr1\t1\t10\tdl\nchr2\t1\t10\tDl\n' };
    expect(await targetsOf('["Dl"]', { annotation: 'genes.bed', files })).toEqual(['Dl chr2:1-10 .']);
    await expect(load('["DL"]', { annotation: 'genes.bed', files })).rejects.toThrow('could be "dl" or "Dl"');
  });

  it.each([
    ['chr1\t1\t10\n', 'names no genes'],
    ['>chr1\nACGT\n', 'a sequence file'],
    [`${FILES['ensembl.gtf']}1\tx\tgene\t5.08E+07\t9\t.\t+\t.\tgene_id "g";\n`, 'line 7: "5.08E+07-9"'],
  ])('refuses a file that is no sound annotation', async (bad, message) => {
    await expect(load('["BRCA1"]', { annotation: 'bad', files: { bad } })).rejects.toThrow(message);
  });

  it('asks for an annotation where there is none', async () => {
    await expect(experimentOf(REFERENCE + region('a', 'enrich', 'genes = ["TP53"]'))).rejects.toThrow(
      'need an annotation',
    );
  });
});

describe('names that give no gene', () => {
  it.each([
    ['BRAC1', 'has no gene "BRAC1". Did you mean "BRCA1"?'],
    ['SEPT9', 'another name for "SEPTIN9"'],
    ['OLD3', 'another name for "TP53"'],
    ['NM_007294.4', "a transcript's id"],
    ['2.31E+19', 'a number that a spreadsheet'],
    ['1-Mar', "a date that a spreadsheet has made of a gene's name, such as MARCH1"],
    ...['9-Sep', 'Sep-09', '09-Sep-24', '9. Sept', '2024-09-09', '9/9/2024', '09.09.2024', '45544'].map((date) => [
      date,
      'a date that a spreadsheet has made of a gene\'s name, probably "SEPTIN9"',
    ]),
  ])('explains %s', async (name, message) => {
    const error = await targetsOfList(`TP53\n${name}\n`).catch((caught) => caught);
    expect(error.message).toContain('list.csv, line 2: ');
    expect(error.message).toContain(message);
  });

  it.each([
    ['BRCAX\nTP53\n', 'line 1: .*"BRCAX"'],
    ['BRCA1,TP5\nHLA-A\n', 'line 1: .*"TP5"'],
    ['gene,note\nBRCA1,a\n,b\n', 'line 3: this row names no gene'],
    ['BRCA1,a\n,b\n', 'line 2: this row names no gene'],
    ['BRCA 1\nTP53\n', 'line 1: .*"BRCA"'],
    ['Gene\nbreast cancer 1\nTP53\n', 'line 2: .*"breast"'],
    ['Gene\n', 'lists no genes'],
  ])('passes over nothing in %j', async (text, message) => {
    await expect(targetsOfList(text)).rejects.toThrow(new RegExp(message));
  });
});

it.each([
  'BRCA1\nTP53',
  '\ufeffGene symbol\r\n"BRCA1"\r\n\r\n TP53\u00a0\r\n',
  'BRCA1, TP53,\n',
  'BRCA1 TP53\n',
  '# panel\nBRCA1 # breast, ovary\n• TP53\n',
  'Our cancer panel\nBRCA1\nTP53\n',
  'Our BRCA1 panel;;\n;;\nNo;Name;Gene\n601;Breast cancer 1;BRCA1\n602;see HLA-A;TP53\n',
  '601,BRCA1,breast cancer\n602,TP53,Li-Fraumeni\n',
  'chr1\t5\t9\tBRCA1\nchr2\t5\t9\tTP53\n',
  'Gene,Note\nBRCA1,a; b\nTP53,c\n',
  'Entrez ID\n600\n603\n',
  Buffer.from('\ufeffSymbol\tDepth\nBRCA1\t30\nTP53\t30\n', 'utf16le'),
])('reads the gene list %j', async (text) => {
  expect(await targetsOfList(text)).toEqual(BOTH);
});

describe('contig names and assemblies', () => {
  const named = (names: string[], lengths = [10_000, 10_000]) =>
    names.map((name, at) => ({ name, length: lengths[at] }));
  const GRCH37 = [249250621, 243199373];

  it.each(['gencode.gtf', 'ensembl.gff3', 'refseq.gtf'])(
    'matches %s to each style of reference',
    async (annotation) => {
      for (const names of [
        ['1', '2'],
        ['chr1', 'chr2'],
        ['NC_000001.11', 'NC_000002.12'],
      ]) {
        const { regions, notices } = await load('["BRCA1", "TP53"]', { annotation, contigs: named(names) });
        expect(regions[0].targets.records.map(({ contig }) => contig)).toEqual(names);
        const isRenamed = !FILES[annotation].includes(`\n${names[0]}\t`);
        expect(notices.filter((notice) => notice.includes('is taken as'))).toHaveLength(isRenamed ? 1 : 0);
      }
    },
  );

  it("takes RefSeq's word for a chromosome of any species", async () => {
    const files = { 'refseq.gff': FILES['refseq.gff'].replaceAll('NC_00000', 'NC_00713') };
    expect(await targetsOf('["BRCA1", "TP53"]', { annotation: 'refseq.gff', files })).toEqual(BOTH);
  });

  it.each([
    ['gencode.gtf', named(['chr1', 'chr2'], GRCH37), /248,956,422 bases here \(GRCh38\), but 249,250,621 .*\(GRCh37\)/],
    ['gencode.gff3', named(['chr1', 'chr2'], [9000, 9000]), /10,000 bases here, but 9,000/],
    ['refseq.gtf', named(['1', '2'], GRCH37), /different assemblies/],
    ['refseq.gtf', named(['NC_000001.10', 'NC_000002.11']), /"NC_000001.11", which the reference lacks/],
    ['genes.bed', named(['chr1', 'chr2'], [500, 10_000]), /"BRCA1" past the end of "chr1"/],
  ])('refuses %s on another assembly', async (annotation, contigs, message) => {
    await expect(load('["BRCA1", "TP53"]', { annotation, contigs })).rejects.toThrow(message);
  });

  it('warns where a chromosome is of no known assembly', async () => {
    const experiment = await load('["BRCA1"]');
    const warnings = checkAgainstReference(experiment, named(['chr1'], [247_249_719]));
    expect(warnings).toEqual([expect.stringMatching(/\(GRCh38\), but 247,249,719 in the reference\. Check/)]);
  });

  it('matches targets too, unless a name could mean two contigs', async () => {
    const experiment = await experimentOf(REFERENCE + region('a', 'enrich', 'targets = ["1,5,9,+", "MT"]'));
    expect(() => checkAgainstReference(structuredClone(experiment), named(['chr1', 'Chr1']))).toThrow(
      '"chr1" or "Chr1"',
    );
    checkAgainstReference(experiment, named(['chr1', 'chrM']));
    expect(experiment.regions[0].targets.records.map(({ contig }) => contig)).toEqual(['chr1', 'chrM']);
  });
});

describe('padding', () => {
  const keeps = (experiment, padding?: number) =>
    new Rulebook(experiment, { channelCount: 512, padding }).match(1, mapped(hit('chr1', '+', 100, 500))).action !==
    'unblock';

  it("is the condition's, or else the file's, and the flag overrides both", async () => {
    const [ofFile, ofCondition] = await Promise.all(
      ['', 'padding = 100'].map((rest) => load('["BRCA1"]', { top: 'padding = 600', rest })),
    );
    expect([keeps(ofFile), keeps(ofFile, 0), keeps(ofCondition), keeps(ofCondition, 600)]).toEqual([
      true,
      false,
      false,
      true,
    ]);
  });

  it('is asked for where genes have none', async () => {
    expect(ruleWarnings(await load('["BRCA1"]'))).toEqual([expect.stringContaining('has no padding')]);
    expect(ruleWarnings(await load('["BRCA1"]', { top: 'padding = 0' }))).toEqual([]);
  });
});

it.each(['', 'genes = ["brca1", "TP53"]'])('gives goals the names and padding of the genes', async (genes) => {
  const rest = `padding = 700\n[goals]\n${genes}\ndepth = { BRCA1 = 50, default = 20 }`;
  const { goals } = await load('["BRCA1", "tp53"]', { annotation: 'refseq.gtf', rest });
  expect(goals.goals.map(({ name, amount }) => [name, amount])).toEqual([
    ['BRCA1', 50],
    ['TP53', 20],
  ]);
  expect(inWords(goals.goals.flatMap(({ place }) => place.intervals))).toEqual(BOTH);
  expect(goals.places.list.padding).toBe(700);
});

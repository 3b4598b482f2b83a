import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Problems } from '../../src/formats/problems.js';
import { parseTarget } from '../../src/formats/target-record.js';
import { readTargetFile } from '../../src/formats/target-file.js';
import { scratchFolder } from '../support/cli.js';

async function read(name: string, content: string | Buffer, folder = scratchFolder()) {
  const path = join(folder, name);
  writeFileSync(path, content);
  const problems = new Problems();
  const targets = await readTargetFile(path, problems);
  problems.throwIfAny();
  return targets.map(({ contig, start, end, strand }) => `${contig} ${start} ${end} ${strand}`);
}

const BED = 'chr1\t10\t20\tA\t0\t+\nchr2\t30\t40\tB\t0\t-\n';
const CSV = 'chr1,10,20,+\nchr2,30,40,-\n';

describe('files as people save them', () => {
  it.each([
    ['p.bed', BED],
    ['p.csv', CSV],
    ['p.BED.txt', BED],
    ['bed-inside.txt', BED],
    ['p.bed.gz', gzipSync(BED)],
    ['bom.csv', `\ufeff${CSV}`],
    ['utf16.bed', Buffer.from(`\ufeff${BED.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['track.bed', `browser position chr1:1-9\ntrack name="a, b"\n#chrom\tstart\tend\n\n${BED}\n \n`],
    ['header.bed', `chrom\tchromStart\tchromEnd\tname\tscore\tstrand\n${BED}`],
    ['short-header.bed', `chrom\tstart\tend\n${BED}`],
    ['spaces.bed', BED.replaceAll('\t', '  ')],
    ['mixed.bed', 'chr1 10\t20\tA\t0\t+\nchr2\t30\t40\tB 0 -\n'],
    ['names.bed', 'chr1\t10\t20\tgene 1, exon - 2\t0\t+\t10\t20\nchr2\t30\t40\t.\t\t-\n'],
    ['commas.bed', BED.replaceAll('\t', ',')],
    ['bed-columns.csv', BED.replaceAll('\t', ',')],
    ['totals.bed', `${BED}Total\t40\t60\t\t0\n`],
    ['units.csv', 'Gene,Chr,Start,End,Strand\n,,bp,(bp),-\nA,chr1,10,20,+\nB,chr2,30,40,-\nSum:,,40,60,\n'],
    ['pandas.csv', 'Chr,Start,End,Strand\nchr1,10.0,20.0,1.0\nchr2,30.0,40.0,-1.0\n'],
    ['r.txt', '"seqnames" "start" "end" "strand"\n"1" "chr1" 10 20 "+"\n"2" "chr2" 30 40 "-"\n'],
    ['p.interval_list', '@HD\tVN:1.6\n@SQ\tSN:chr1\tLN:99\nchr1\t10\t20\t+\tA\nchr2\t30\t40\t-\tB\n'],
    ['wide-digits.csv', CSV.replace('10', '１０')],
    ['tabs.csv', CSV.replaceAll(',', '\t')],
    ['sheet.csv', 'sep=;\nContig;Start;End;Strand\nchr1;10;20;+;\n;;;;\nchr2;30.0;40.0;−;note\n'],
    ['title.csv', `Our panel,,,\nExported in May\n\ncontig,start,end,strand\n${CSV}`],
    ['exponents.csv', 'chr1,1e+01,2.0E+01,+\nchr2,3e1,40,-\n'],
    ['quoted.csv', '"chr1","10","20","+"\n chr2 , 3_0 , 40 , - \n'],
    ['reordered.csv', 'gene,strand,chromosome,start (hg38),end (hg38)\nA,+,chr1,10,20\nB,-,chr2,30,40\n'],
    ['refseq.csv', 'Gene,RefSeq,Chromosome,Start,End,Strand\nA,NM_1,chr1,10,20,plus\nB,NM_2,chr2,30,40,minus\n'],
    [
      'biomart.txt',
      'Gene stable ID\tGene end (bp)\tGene start (bp)\tStrand\tChromosome/scaffold name\nE1\t20\t10\t1\tchr1\nE2\t40\t30\t-1\tchr2\n',
    ],
    [
      'ucsc.txt',
      '#bin\tname\tchrom\tstrand\ttxStart\ttxEnd\tcdsStart\tcdsEnd\texonStarts\texonEnds\n585\tNM_1\tchr1\t+\t10\t20\t12\t18\t10,15,\t13,20,\n9\tNM_2\tchr2\t-\t30\t40\t32\t38\t30,\t40,\n',
    ],
    [
      'ucsc-joined.txt',
      '#hg38.knownGene.strand\thg38.knownGene.chrom\thg38.knownGene.txStart\thg38.knownGene.txEnd\n+\tchr1\t10\t20\n-\tchr2\t30\t40\n',
    ],
    ['titled.bed', `Our panel of May\n${BED}`],
    ['fenced.csv', `\`\`\`csv\n${CSV}\`\`\`\n`],
    ['two-lines.csv', 'gene,chr,start,end,strand\n"A\nsee ""notes"" too",chr1,10,20,+\nB;C 1,chr2,30,40,-\n'],
    ['prose.bed', `# From the lab, start of May, to be checked\n${BED}`],
  ])('reads %s', async (name, content) => {
    expect(await read(name, content)).toEqual(['chr1 10 20 +', 'chr2 30 40 -']);
  });

  it('takes both strands where none is given, and a whole contig where no range is', async () => {
    expect(await read('p.bed', 'chr1\t10\t20\nchr1\t10\t20\tmy gene here\n')).toEqual(['chr1 10 20 .', 'chr1 10 20 .']);
    expect(await read('p.csv', 'chr1\nchr2,,,\nchr3,-5,5\n')).toEqual([
      'chr1 0 Infinity .',
      'chr2 0 Infinity .',
      'chr3 -5 5 .',
    ]);
  });

  it('takes both strands where no line has one in its column, and refuses the odd one out otherwise', async () => {
    const both = ['chr1 10 20 .', 'chr2 30 40 .'];
    expect(await read('p.bed', 'chr1\t10\t20\tCAG\t3\tHTT\nchr2\t30\t40\tGAA\t3\t-\n')).toEqual(both);
    expect(await read('p.csv', 'chr1,10,20,HTT\nchr2,30,40,FXN\n')).toEqual(both);
    await expect(read('p.bed', `${BED}chr3\t1\t9\tC\t0\tx\n`)).rejects.toThrow('line 3: "x" is not a strand');
  });

  it('takes separators between thousands where they can mean nothing else', async () => {
    const lines = 'chr1\t1,000\t43,044,295\nchr2,"1,000","43.044.295"\nchr3;1\u00a0000;43\u00a0044\u00a0295\n';
    expect(await read('p.txt', lines)).toEqual([1, 2, 3].map((number) => `chr${number} 1000 43044295 .`));
  });

  it('takes 4.262 for thousands only where another number shows that points part them', async () => {
    const small = 'chr1;4.262;10.000\n';
    expect(await read('p.csv', `${small}chr2;999;1.500.000\n`)).toEqual(['chr1 4262 10000 .', 'chr2 999 1500000 .']);
    await expect(read('p.csv', `${small}chr2;999;1500000\n`)).rejects.toThrow('line 1: the start "4.262"');
  });

  it("does not take R's row numbers for chromosomes, nor a score under a short header for the end", async () => {
    const header = 'chrom\tstart\tend\n';
    expect(await read('p.tsv', `${header}1\t17\t1000\t9000\n2\tX\t5\t50\n`)).toEqual(['17 1000 9000 .', 'X 5 50 .']);
    expect(await read('p.tsv', `${header}1\t500\t1000\t9000\n`)).toEqual(['1 500 1000 .']);
  });

  it('takes two spellings of an accent for one contig', async () => {
    expect(await read('p.csv', 'r\u00e9f,1,2\nre\u0301f,3,4\n')).toEqual(['r\u00e9f 1 2 .', 'r\u00e9f 3 4 .']);
  });

  it.each([
    ['motifs and ids', ['CAG\tHD_HTT', 'CAG,CTG\tSCA1'], ['HD_HTT', 'SCA1']],
    ['motifs, their lengths and ids', ['CAG\t3\tHTT', 'CAG\t3\tATXN1'], ['HTT', 'ATXN1']],
    ["motifs' lengths first", ['3\t21.3\tSTR_1\tCAG', '3\t9\tSTR_2\tGAA'], ['STR_1', 'STR_2']],
    ["motifs' lengths and motifs", ['3\tCAG', '3\tGAA'], [undefined, undefined]],
    ['motifs alone', ['CAG', 'CAG'], [undefined, undefined]],
    ['genes that look like motifs', ['GAA', 'CAT'], ['GAA', 'CAT']],
    ['such a gene among others', ['GAA\tPompe', 'HTT\tHuntington'], ['GAA', 'HTT']],
    ['numbers', ['1', '1'], ['1', '1']],
  ])('names the loci of a file of %s', async (_, rests, names) => {
    const path = join(scratchFolder(), 'p.bed');
    writeFileSync(path, rests.map((rest, at) => `chr${at + 1}\t10\t20\t${rest}\n`).join(''));
    expect((await readTargetFile(path, new Problems(), { named: true })).map(({ name }) => name)).toEqual(names);
  });

  it('takes a row for the totals only if it adds up', async () => {
    expect(await read('p.csv', `${CSV}Total,40,61\n`)).toContain('Total 40 61 .');
  });

  it('reads the same targets whatever their separator and layout', async () => {
    const folder = scratchFolder();
    const anyTarget = fc.tuple(
      fc.stringMatching(/^[A-Z0-9][\w.|:*-]{0,9}$/),
      fc.nat(),
      fc.nat(),
      fc.constantFrom('+', '-', '.'),
    );
    const separators = fc.constantFrom('\t', ',', ';', ' ', '   ', ', ', ' \t');
    const property = fc.asyncProperty(
      fc.array(anyTarget),
      separators,
      fc.boolean(),
      async (drawn, separator, isBed) => {
        const targets = drawn.map(([contig, start, size, strand]) => [contig, start, start + size, strand]);
        const rows = targets.map((fields) => (isBed ? fields.toSpliced(3, 0, '.', 0) : fields).join(separator));
        expect(await read(isBed ? 'p.bed' : 'p.csv', rows.join('\n'), folder)).toEqual(
          targets.map((fields) => fields.join(' ')),
        );
      },
    );
    await fc.assert(property, { seed: 5 });
  });
});

describe('refusals', () => {
  it.each([
    ['p.csv', 'chr1,10', 'the end is missing'],
    ['p.csv', ',10,20,+', 'the contig name is missing'],
    ['p.csv', 'chr1,20,10,+', 'the start 20 is after the end 10'],
    ['p.csv', 'chr1,10,20,+-', '"+-" is not a strand'],
    ['p.csv', 'chr1,5.08E+07,60000000,+', 'A spreadsheet may have rounded it'],
    ['p.bed', 'chr1\t1\t1.23457e+08', 'may have rounded it'],
    ['p.csv', 'my contig,10,20,+', 'a name ends at its first space'],
    ['p.csv', 'chr1;1.000;2.000;+', 'without separators'],
    ['p.csv', 'chr1,1,000,2,000,+', 'without separators'],
    ['p.csv', 'chr1,1,500,2,500,+', 'without separators'],
    ['p.csv', 'chr1,10,20,.,0,+', 'columns 4 and 6 both look like the strand'],
    ['p.bed', 'chr1\t10\t20\t-', 'strand in column 6'],
    ['p.bed', 'chr1\t1 000\t2 000\tA\t0\t+', 'without separators'],
    ['p.bed', 'chr1\t1 000\t2 000', 'without separators'],
    ['p.bed', 'chr1 1 000 2 000', 'without separators'],
    [
      'p.csv',
      'Chr,Start (hg19),End (hg19),hg38_start,hg38_end',
      '"Start (hg19)" to "End (hg19)", and "hg38_start" to "hg38_end"',
    ],
    ['p.bed', 'chr1\t1\t9\t"A\nchr2\t1\t9\t"B', 'a quote is not closed'],
    ['p.csv', 'Chr,Start hg19,Start hg38,End', '2 pairs of coordinates'],
    ['p.csv', 'Chr,Start (kb),End (kb)', '"Start (kb)" is not in bases'],
    ['p.csv', 'chr1,10,20,000', 'not a strand'],
    ['p.vcf', '##fileformat=VCFv4.2\nchr1\t10\t12345\tA\tG', 'a VCF file'],
    ['p.gtf', 'chr1\tx\tgene\t10\t20\t.\t+\t.\tgene_id "A";', 'Give it as the annotation'],
    ['p.bed', '>chr1\nACGT', 'a sequence file'],
  ])('%s with %s', async (name, content, cause) => {
    const reading = read(name, `# first\n\n${content}\n`);
    await expect(reading).rejects.toThrow(`${name}, line 3: `);
    await expect(reading).rejects.toThrow(cause);
  });

  it('gives up on the wrong file without listing all of it', async () => {
    const message = await read('p.csv', 'a,b\n'.repeat(100_000)).catch((error) => error.message);
    expect(message).toMatch(/^[^\n]*line 1: [^\n]* The same goes for lines 2, 3, 4, 5, 6 and 994 more\.$/);
  });

  it('refuses an endless line', async () => {
    await expect(read('p.csv', 'a'.repeat(100_000))).rejects.toThrow(/line 1: longer than/);
  });

  it('makes of any text either a sound target or a one-line complaint', () => {
    const pieces = fc.constantFrom(
      'c',
      '1',
      '20',
      ',',
      ';',
      '\t',
      ' ',
      '"',
      '+',
      '-',
      '.',
      'e',
      '_',
      '\n',
      '9'.repeat(20),
    );
    const property = fc.property(fc.string({ unit: pieces, maxLength: 12 }), (text) => {
      const target = parseTarget(text);
      if (typeof target === 'string') return void expect(target).not.toContain('\n');
      expect(target.contig).not.toBe('');
      expect(Number.isSafeInteger(target.start) && target.start <= target.end).toBe(true);
    });
    fc.assert(property, { seed: 6, numRuns: 5000 });
  });
});

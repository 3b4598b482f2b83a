import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UserError } from '../../src/errors.js';
import { reverseComplement } from '../../src/formats/bases.js';
import { estimateAbundances } from '../../src/simulate/expression.js';
import { randomContig } from '../../src/simulate/genomes.js';
import { formatMolecule } from '../../src/simulate/mdf-molecules.js';
import { Random } from '../../src/simulate/random.js';
import { deviation, mean } from '../../src/simulate/statistics.js';
import { formatSnps } from '../../src/simulate/variants.js';
import { folderWith, sampleFrom, shareWhere, take } from '../support/samples.js';

const [A, B] = [1, 2].map((seed) => randomContig('', 3000, new Random(seed)).sequence.toString());
const GENOMES = { 'a.fa': `>chr\n${A}\n`, 'Bacillus_b.fa': `>chr\n${B}\n` };
const GENOME = '[[genomes]]\npath = "a.fa"\n';
const near = (share: number) => expect.closeTo(share, 1.4);
const originShare = (molecules, name: string) => shareWhere(molecules, ({ origin }) => origin === name);

describe('genomes', () => {
  it('give fragments of the lengths asked for, from both strands, and round a circle', async () => {
    const molecules = take(
      await sampleFrom(`${GENOME}circular = true\nlengths = { mean = 500, deviation = 200 }`, GENOMES),
      2000,
    );
    const lengths = molecules.map(({ bases }) => bases.length);
    expect([mean(lengths) / 500, deviation(lengths) / 200]).toEqual([near(1), expect.closeTo(1, 1)]);
    expect(molecules.every(({ bases }) => (A + A).includes(bases) || (A + A).includes(reverseComplement(bases)))).toBe(
      true,
    );
    expect(shareWhere(molecules, ({ segments }) => segments.length === 2)).toEqual(near(1 / 6));
    expect(shareWhere(molecules, ({ segments }) => segments[0].strand === '+')).toEqual(near(0.5));
  });

  it('never cross a gap of the assembly', async () => {
    const sample = await sampleFrom(GENOME, { 'a.fa': `>chr\n${A}${'N'.repeat(50)}${B}\n` });
    expect(take(sample, 100).some(({ bases }) => bases.includes('N'))).toBe(false);
  });

  it('share by abundance what contaminants and proportions leave', async () => {
    const toml = `contaminants = "c.csv"\n${GENOME}abundance = 3\n${GENOME}name = "b"\n${GENOME}name = "trace"\nproportion = 0.1`;
    const sample = await sampleFrom(toml, {
      ...GENOMES,
      'c.csv': 'PROPORTION;ID;ASSEMBLY\n"0,1";"phi X";"Bacillus_b.fa"\n',
    });
    const molecules = take(sample, 3000);
    expect(['a', 'b', 'trace', 'phi_X'].map((name) => originShare(molecules, name))).toEqual(
      [0.6, 0.2, 0.1, 0.1].map(near),
    );
    expect(sample.size).toBe(6000);
  });
});

describe('communities', () => {
  it.each([
    ['abundances = "t"', 'Size 1000\nBacillus b 75\na 25\n'],
    ['abundances = "t"', 'My mock community\nname,16S copies,abundance\nBacillus b,9,75\na,7,25\n'],
    ['abundances = "t"', 'Genomes, checked\na\ta.fa\t25\nBacillus b\tBacillus_b.fa\t75\n'],
    ['abundances = "t"', 'abundance,name\n75,Bacillus b\n25,a\n'],
    ['abundances = "t"', 'name,taxid,Abundance,notes\nBacillus_b,1,75,checked\na,2,25,\n'],
    ['abundances = "t"', 'name\tgenome\tabundance\nBacillus b\tBacillus_b.fa\t75\na\ta.fa\t25\n'],
    ['abundances = "t"', 'Bacillus b\tBacillus_b.fa\t75\na\ta.fa\t25\n'],
    ['abundances = "t"', 'Bacillus b Bacillus_b.fa 75\na a.fa 25\n'],
    [
      'like = "t"',
      [A, B, B, B].map((bases, at) => `@r${at}\n${bases.slice(500, 900)}\n+\n${'I'.repeat(400)}\n`).join(''),
    ],
  ])('follow %s', async (key, t) => {
    const { shares } = await sampleFrom(`[[communities]]\ngenomes = ["a.fa", "Bacillus_b.fa"]\n${key}`, {
      ...GENOMES,
      t,
    });
    expect(Object.fromEntries(shares.map(({ name, share }) => [name, share]))).toEqual({ a: 0.25, Bacillus_b: 0.75 });
  });
});

it("takes a community's genomes from a list, and their abundances from another", async () => {
  const files = { ...GENOMES, 'list.tsv': 'E. coli\ta.fa\nB. sp. 12\tBacillus_b.fa\n', t: 'Size\t9\nE._coli\t1\n' };
  const names = async (keys) =>
    (await sampleFrom(`[[communities]]\n${keys}`, files)).shares.map(({ name, share }) => [name, share]);
  expect(await names('abundances = "list.tsv"')).toEqual([
    ['E._coli', 0.5],
    ['B._sp._12', 0.5],
  ]);
  expect(await names('genomes = "list.tsv"\nabundances = "t"')).toEqual([['E._coli', 1]]);
});

it('does not take a row without its abundance for a second header', async () => {
  const files = { ...GENOMES, t: 'name\tabundance\nBacillus b\t\na\t25\n' };
  const loading = sampleFrom('[[communities]]\ngenomes = "a.fa"\nabundances = "t"', files);
  await expect(loading).rejects.toThrow(/line 2: "b" is not an abundance/);
});

it('makes amplicons between the outermost primers', async () => {
  const bed = 'chr\t10\t30\tx_1_LEFT\nchr\t5\t25\tx_1_LEFT_alt\nchr\t400\t420\tx_1_RIGHT\n';
  const sample = await sampleFrom('[[amplicons]]\npath = "a.fa"\nprimers = "p"\nreversed = 0', { ...GENOMES, p: bed });
  expect(take(sample, 1)).toMatchObject([{ bases: A.slice(5, 420), tags: { tid: 'x_1' } }]);
});

it('makes an amplicon across the origin of a circle', async () => {
  const p = 'chr\t2800\t2820\tx_1_LEFT\nchr\t100\t120\tx_1_RIGHT\n';
  const sample = await sampleFrom('[[amplicons]]\npath = "a.fa"\nprimers = "p"', { ...GENOMES, p });
  const product = A.slice(2800) + A.slice(0, 120);
  expect(new Set(take(sample, 20).map(({ bases }) => bases))).toEqual(new Set([product, reverseComplement(product)]));
  expect([sample.size, sample.warnings]).toEqual([320, []]);
});

it('takes plain intervals as amplicons, and cuts one that ends beyond its contig', async () => {
  const pool = (p) => sampleFrom('[[amplicons]]\npath = "a.fa"\nprimers = "p"\nreversed = 0', { ...GENOMES, p });
  expect(take(await pool('chr:11-30\n'), 1)).toMatchObject([{ bases: A.slice(10, 30) }]);
  const cut = await pool('chr:11-3001\n');
  expect([take(cut, 1)[0].bases, cut.warnings]).toEqual([
    A.slice(10),
    [expect.stringMatching(/line 1: .* ends beyond/)],
  ]);
});

describe('SNPs', () => {
  const files = { 'a.fa': '>s\nAAAAAAAAAA\n' };
  const pool = '[[amplicons]]\npath = "a.fa"\nreversed = 0\n[variants]\n';
  const alleles = (sample) => [...new Set(take(sample, 50).map(({ bases, tags }) => tags.HP + bases))].sort();

  it('stay in phase, and come back from their VCF', async () => {
    const sample = await sampleFrom(`${pool}snps = ["s:0:A>C:0", "s:9:A>G:0", "s:4:A>T:1", "s:2:a>t"]`, files);
    expect(alleles(sample)).toEqual(['0CATAAAAAAG', '1AATATAAAAA']);
    const again = await sampleFrom(`${pool}vcf = "v"`, { ...files, v: [...formatSnps(sample.snps)].join('') });
    expect(alleles(again)).toEqual(alleles(sample));
  });

  it('are drawn at the density asked for', async () => {
    const { snps } = await sampleFrom('[[genomes]]\nrandom_bases = 100_000\n[variants]\nsnps_per_kb = 20');
    expect(snps.length / 2000).toBeCloseTo(1, 1);
    expect(snps.every(({ contig, at, base }) => contig.sequence[at] !== base.charCodeAt(0))).toBe(true);
  });
});

const exon = (id: string, start: number, end: number, strand: string) =>
  `chr\t.\texon\t${start + 1}\t${end}\t.\t${strand}\t.\tgene_id "g${id}"; transcript_id "${id}.1";\n`;
const GTF =
  exon('t', 100, 200, '+') + exon('t', 300, 350, '+') + exon('u', 1000, 1100, '-') + exon('u', 1200, 1300, '-');
const TRANSCRIPTS = '[[transcripts]]\npath = "a.fa"\ngtf = "g"\nabundances = "e"\n';
const EXPRESSION = 'id\ttpm\tcell\nt\t8\tACGT-1\nu.2\t2\t\n';

describe('transcripts', () => {
  const files = { ...GENOMES, g: GTF, e: EXPRESSION };

  it("take their abundances from Salmon's table by its header", async () => {
    const e = 'My liver sample\t\t\nName\tLength\tEffectiveLength\tTPM\tNumReads\nt\t150\t9\t0\t0\nu\t200\t9\t5\t1\n';
    expect(take(await sampleFrom(TRANSCRIPTS, { ...files, e }), 30).every(({ tags }) => tags.tid === 'u.1')).toBe(true);
  });

  it('are spliced, expressed and fused as asked', async () => {
    const fusion = 'fusions = [{ five = "t", five_exons = 1, three = "u", three_exons = 1, share = 0.25 }]';
    const molecules = take(await sampleFrom(TRANSCRIPTS + fusion, files), 3000);
    const expected = [
      ['t.1', 0.6, 'ACGT', A.slice(100, 200) + A.slice(300, 350)],
      ['u.1', 0.2, undefined, reverseComplement(A.slice(1000, 1100) + A.slice(1200, 1300))],
      ['t.1::u.1', 0.2, 'ACGT', A.slice(100, 200) + reverseComplement(A.slice(1000, 1100))],
    ];
    for (const [id, share, cell, bases] of expected) {
      const found = molecules.filter(({ tags }) => tags.tid === id);
      expect([found.length / 3000, found[0].tags.CB, found[0].bases]).toEqual([near(share), cell, bases]);
    }
  });

  it('are not joined to their copies on another contig', async () => {
    const twice = { 'a.fa': `>chr\n${A}\n>y\n${B}\n`, g: GTF + GTF.replaceAll('chr', 'y'), e: 't\t1\n' };
    expect(take(await sampleFrom(TRANSCRIPTS, twice), 1)[0].bases).toBe(A.slice(100, 200) + A.slice(300, 350));
  });

  it('are fused at random between genes', async () => {
    const molecules = take(await sampleFrom(`${TRANSCRIPTS}random_fusions = 1`, files), 200);
    expect(molecules.map(({ tags }) => tags.tid)).toContainEqual(expect.stringMatching(/^(t.1::u|u.1::t).1$/));
  });

  it('have their abundances estimated, with shared reads following the unique ones', async () => {
    const hit = (read, transcript, matches = 90) =>
      `${read}\t100\t0\t100\t+\t${transcript}\t500\t0\t100\t${matches}\t100\t0\n`;
    const shared = ['e', 'f', 'g', 'h'].map((read) => hit(read, 't') + hit(read, 'u') + hit(read, 'v', 50)).join('');
    const paf = folderWith({ p: hit('a', 't') + hit('b', 't') + hit('c', 't') + hit('d', 'u') + shared })('p');
    expect(await estimateAbundances(paf, 40, new Map([['d', 'AC']]))).toEqual(
      expect.arrayContaining([
        { transcript: 't', cell: '', tpm: expect.closeTo(750_000) },
        { transcript: 'u', cell: '', tpm: expect.closeTo(125_000) },
        { transcript: 'u', cell: 'AC', tpm: expect.closeTo(125_000) },
      ]),
    );
  });
});

it.each([
  [`contaminants = "e"\n${GENOME}`, 'x,a.fa,O.1\ny,a.fa,0.1\n', /line 1: "O.1" is not a proportion/],
  [`contaminants = "e"\n${GENOME}`, 'ID,ASSEMBLY,PROPORTION\nx,a.fa,0,1\n', /line 2: the comma in 0,1/],
  ['[[communities]]\nabundances = "e"', 'x,O.1,a.fa\ny,1,a.fa\n', /line 1: "O.1" is not an abundance/],
  ['[[communities]]\nabundances = "e"', 'x,0,5,a.fa\ny,1,a.fa\n', /line 1: cannot find "5"/],
  [
    '[[communities]]\ngenomes = "a.fa"\nabundances = "e"',
    'name,taxid,pct\na,562,3\n',
    /line 1: several columns hold numbers/,
  ],
  [TRANSCRIPTS, 't\tNA\nu\t1\n', /line 1: "NA" is not an abundance/],
])('does not pass over or misread a mistyped number (%#)', async (toml, e, message) => {
  await expect(sampleFrom(toml, { ...GENOMES, g: GTF, e })).rejects.toThrow(message);
});

const MDF = '[[molecules]]\nmdf = "m"\nreference = "r"\n';

describe('MDF', () => {
  it.each([
    ['AGTCCCGTAA', '+m1 1 \n1\t0\t4\t+\t2C,3T\n1\t6\t9\t+\t1G\n', ['AGCTGGA']],
    ['AGTC', '+m1 1 \nTT\t0\t2\t+\n1\t0\t4\t+\n', ['TTAGTC']],
    ['AGTC', '+m1\t2\tCB=AC;x;\n1\t0\t3\t-\t0C\n', ['ACG', 'ACG']],
  ])('gives the stated sequence, and again once written (%#)', async (reference, m, expected) => {
    const r = `>1 \n${reference}\n`;
    const molecules = take(await sampleFrom(MDF, { m, r }));
    expect(molecules.map(({ bases }) => bases)).toEqual(expected);
    const written = molecules.map((molecule) => formatMolecule('m1', molecule)).join('');
    expect(take(await sampleFrom(MDF, { m: written, r }))).toMatchObject(
      molecules.map(({ bases, tags }) => ({ bases, tags })),
    );
  });
});

it.each([
  ['', /nothing to draw molecules from/],
  [`${GENOME}abundace = 1`, /line 3: unknown key "abundace".*abundance/],
  ['[[genomes]]\npath = "gone.fa"', /line 2: cannot find "gone.fa"/],
  [`${GENOME}proportion = 0.7\n${GENOME}proportion = 0.6`, /add up to 1.3/],
  [`${GENOME}proportion = 0.7`, /make up only 0.7/],
  [GENOME + GENOME, /two sources are called "a"/],
  [`${GENOME}[variants]\nsnps = "chr:0:${A[0] === 'C' ? 'G' : 'C'}>N"`, /is not a SNP/],
  [`${GENOME}[variants]\nsnps = "chr:${A.indexOf('A')}:C>G"`, /line 4: .* has A at \d+ \(counting from 0\), not C/],
  [`${GENOME}[reads]\nidentity = [95, 90, 1]`, /identity cannot be/],
  [`${GENOME}[[steps]]\nkind = "merge"\nsample = "sample.toml"\nshare = 0.5`, /merged into itself/],
  [`version = 2\n${GENOME}`, /update porekeeper/],
])('refuses a wrong sample (%#)', async (toml, message) => {
  await expect(sampleFrom(toml, GENOMES)).rejects.toThrow(message);
});

it.each([
  [MDF, 'm', '+m1 2 a=1;\nchr\t0\t4\t+\t2C,3T\nAC\t0\t2\t-\n'],
  [TRANSCRIPTS, 'g', GTF],
  [TRANSCRIPTS, 'e', EXPRESSION],
  [`contaminants = "c"\n${GENOME}`, 'c', 'ID,ASSEMBLY,PROPORTION\nx,a.fa,0.5\n'],
  ['[[amplicons]]\npath = "a.fa"\nprimers = "p"', 'p', 'chr\t1\t9\tx_LEFT\nchr\t40\t42\tx_RIGHT\n'],
  [`${GENOME}[variants]\nvcf = "v"`, 'v', `chr\t1\t.\t${A[0]}\t${reverseComplement(A[0])}\t.\t.\t.\tGT\t0|1\n`],
])('gives molecules or a clear refusal, however its table is edited (%#)', async (toml, name, text) => {
  const edit = fc.string({ unit: fc.constantFrom(...'\t\n ,;"-+.09Ax'), maxLength: 3 });
  const property = fc.asyncProperty(fc.noBias(fc.nat(text.length)), fc.nat(5), edit, async (at, cut, insert) => {
    const files = {
      ...GENOMES,
      r: GENOMES['a.fa'],
      g: GTF,
      e: EXPRESSION,
      [name]: text.slice(0, at) + insert + text.slice(at + cut),
    };
    const result = await sampleFrom(toml, files).catch((error) => error);
    if (!(result instanceof UserError))
      expect(
        take(result, 3)
          .map(({ bases }) => bases)
          .join(''),
      ).toMatch(/^[ACGTN]*$/);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

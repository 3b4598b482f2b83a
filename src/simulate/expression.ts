import { UserError } from '../errors.js';
import { type PafHit, readPaf } from '../formats/paf.js';
import { splitCells } from '../formats/tables/cells.js';
import { readRows, type Row } from '../formats/tables/rows.js';

/** A read may be of any transcript that explains it within this many bases of the best. An exon is longer. */
const NEARLY_AS_WELL = 12;
/** A hit that stops this near a transcript's end has reached it, since errors keep seeds from the last bases. */
const END_REACH = 50;
const MIN_TPM = 0.001;

export interface Abundance {
  transcript: string;
  /** Transcripts per million. A long read is one molecule, so lengths do not come into it. */
  tpm: number;
  /** Empty for reads without a barcode. */
  cell: string;
}

/** The last cell of a row. scTagger's rows have a distance, a count of matches, a stretch of the read and the matches. */
function barcodeCell(row: Row): string {
  const [, distance = '', matches = '', , barcode = ''] = row.cells;
  const isScTagger = row.cells.length > 3 && /^(\d+|inf)$/i.test(distance) && /^\d+$/.test(matches);
  if (isScTagger) return matches === '1' ? barcode : '';
  return splitCells(row.source, row.separator).slice(1).at(-1) ?? '';
}

/** A table with a read's id first and its barcode last. Reads with no barcode, or with several, are left out. */
export async function readCellBarcodes(path: string): Promise<Map<string, string>> {
  const cells = new Map<string, string>();
  for await (const row of readRows(path)) {
    const barcode = /^[ACGT]+(?=(-\d+)?$)/i.exec(barcodeCell(row))?.[0];
    if (barcode) cells.set(row.cells[0], barcode.toUpperCase());
  }
  if (cells.size === 0) throw new UserError(`${path} pairs no read with a barcode. Put ids first and barcodes last.`);
  return cells;
}

/** Matches alone cannot tell an isoform from one with an exon more, so the bases that the read lacks count against a hit. */
const fitOf = ({ matches, blockLength, queryStart, queryEnd }: PafHit): number =>
  matches - (blockLength - (queryEnd - queryStart));

const endsReached = ({ start, end, contigLength }: PafHit): number =>
  Number(start <= END_REACH) + Number(contigLength - end <= END_REACH);

function nearBest(hits: PafHit[], score: (hit: PafHit) => number, slack: number): PafHit[] {
  const best = hits.reduce((most, hit) => Math.max(most, score(hit)), -Infinity);
  return hits.filter((hit) => score(hit) >= best - slack);
}

async function* candidatesByRead(path: string): AsyncGenerator<[read: string, transcripts: string[]]> {
  let [read, hits] = ['', [] as PafHit[]];
  const candidates = (): [string, string[]] => {
    // An isoform that lies within another differs from it only in where its reads end.
    const good = nearBest(nearBest(hits, fitOf, NEARLY_AS_WELL), endsReached, 0);
    return [read, [...new Set(good.map(({ contig }) => contig))].sort()];
  };
  for await (const { name, hit } of readPaf(path)) {
    if (name !== read && hits.length > 0) {
      yield candidates();
      hits = [];
    }
    read = name;
    if (hit) hits.push(hit);
  }
  if (hits.length > 0) yield candidates();
}

/** Shares out reads that fit several transcripts by expectation-maximisation, and each cell's reads by the result. */
export async function estimateAbundances(
  path: string,
  rounds: number,
  cells?: Map<string, string>,
): Promise<Abundance[]> {
  // Reads with the same candidates are held as one count for each cell.
  const classes = new Map<string, { transcripts: string[]; reads: number; byCell: Map<string, number> }>();
  let total = 0;
  for await (const [read, transcripts] of candidatesByRead(path)) {
    const [key, cell] = [transcripts.join('\t'), cells?.get(read) ?? ''];
    const group = classes.get(key) ?? { transcripts, reads: 0, byCell: new Map<string, number>() };
    group.reads++;
    group.byCell.set(cell, (group.byCell.get(cell) ?? 0) + 1);
    classes.set(key, group);
    total++;
  }
  if (total === 0) throw new UserError(`${path} has no alignments. Give reads mapped to transcripts.`);

  let weights = new Map<string, number>();
  function shareOut(isByCell: boolean): Map<string, number> {
    const counts = new Map<string, number>();
    for (const { transcripts, reads, byCell } of classes.values()) {
      const sum = transcripts.reduce((sum, name) => sum + (weights.get(name) ?? 1), 0);
      for (const name of transcripts) {
        for (const [cell, count] of isByCell ? byCell : [['', reads] as const]) {
          const key = isByCell ? `${name}\t${cell}` : name;
          counts.set(key, (counts.get(key) ?? 0) + (count * (weights.get(name) ?? 1)) / sum);
        }
      }
    }
    return counts;
  }
  for (let round = 0; round < rounds; round++) weights = shareOut(false);
  const abundances = [...shareOut(true)].map(([key, count]) => {
    const [transcript, cell] = key.split('\t');
    return { transcript, cell, tpm: (1e6 * count) / total };
  });
  return abundances.filter(({ tpm }) => tpm >= MIN_TPM).sort((a, b) => b.tpm - a.tpm);
}

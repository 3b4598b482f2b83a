// A read's matches, gathered into the documents that they vote for and the places that they show.
import type { Hit } from '../../evidence.js';

export interface Match extends Omit<Hit, 'contig' | 'mapq'> {
  contig: number;
  /** Bits, less those that the best of so many tries would reach by chance. */
  evidence: number;
  /** In bases, estimated for signal. */
  queryStart: number;
  queryEnd: number;
  /** Its stretch of the read's symbols. */
  symbols: [number, number];
}

/** One shred of one strand. */
export interface Document {
  contig: number;
  evidence: number;
  /** Best first, and each of another part of the read. */
  matches: Match[];
}

/** Two matches of one place lie as far apart on it as in the read, give or take this share and these bases. */
const SLACK = { share: 0.5, bases: 300 };

function shareBases(first: Match, second: Match): boolean {
  const shared = Math.min(first.queryEnd, second.queryEnd) - Math.max(first.queryStart, second.queryStart);
  return shared > Math.min(first.queryEnd - first.queryStart, second.queryEnd - second.queryStart) / 2;
}

function bestFirst<Item extends { evidence: number }>(items: Iterable<Item>): Item[] {
  return [...items].sort((a, b) => b.evidence - a.evidence);
}

/** Best first. */
export function documentsOf(matches: Match[], shred: number): Document[] {
  const documents = new Map<string, Document>();
  for (const match of bestFirst(matches)) {
    const { contig, strand, start } = match;
    const key = `${contig}${strand}${shred && Math.floor(start / shred)}`;
    const document = documents.get(key) ?? { contig, evidence: 0, matches: [] };
    documents.set(key, document);
    if (document.matches.some((better) => shareBases(better, match))) continue;
    document.matches.push(match);
    document.evidence += match.evidence;
  }
  return bestFirst(documents.values());
}

function isInLine(first: Match, second: Match): boolean {
  const inRead = second.queryEnd - first.queryEnd;
  const onContig = first.strand === '+' ? second.end - first.end : first.start - second.start;
  const isOnStrand = first.contig === second.contig && first.strand === second.strand;
  return isOnStrand && Math.abs(onContig - inRead) <= SLACK.bases + SLACK.share * Math.abs(inRead);
}

/** Joins matches that continue each other. Best first. */
export function chainsOf(matches: Match[]): Match[] {
  const chains: Match[] = [];
  for (const match of bestFirst(matches)) {
    const chain = chains.find((better) => isInLine(better, match));
    if (!chain) {
      chains.push({ ...match });
      continue;
    }
    const [queryStart, queryEnd] = [
      Math.min(chain.queryStart, match.queryStart),
      Math.max(chain.queryEnd, match.queryEnd),
    ];
    const [start, end] = [Math.min(chain.start, match.start), Math.max(chain.end, match.end)];
    Object.assign(chain, { queryStart, queryEnd, start, end, evidence: chain.evidence + match.evidence });
  }
  return bestFirst(chains);
}

import { NEGATIVE_CLASS } from '../../evidence.js';
import { spansOf } from '../estimates.js';
import type { MappedHit, Mapper, Mapping, Query, SearchProgress } from '../mapper.js';
import { substringComplexity } from './complexity.js';
import { chainsOf, type Document, documentsOf, type Match } from './documents.js';
import { Matcher, type MatcherInput } from './matcher.js';
import { namesOfClass, type ReferenceClass, type RIndex } from './r-index.js';
import {
  CLEAR_MARGIN,
  DEFAULT_MIN_EVIDENCE,
  type ScoredDocument,
  UNCLASSIFIED,
  type ClassCall,
  verdictOn,
  type VerdictOptions,
} from './verdict.js';

export interface ClassifierOptions extends VerdictOptions {
  /** Default true. */
  dropsStalls?: boolean;
  /** Scores a whole read's documents by the substring complexity of what matched them. */
  complexity?: boolean;
  keepsProfile?: boolean;
}

export interface Classification extends ClassCall {
  /** The file of the top document. */
  fileClass: string;
  /** The most for any document. */
  evidence: number;
  /** The read's string, and the pseudo-matching length of each symbol. Only when asked for. */
  profile?: { symbols: Uint8Array; lengths: Uint32Array };
}

const MAX_HITS = 6;
const PHRED_PER_BIT = 3;

function complexityOf({ matches }: Document, symbols: Uint8Array): number {
  const inReadOrder = matches.toSorted((a, b) => a.queryStart - b.queryStart);
  return substringComplexity(Buffer.concat(inReadOrder.map((match) => symbols.subarray(...match.symbols))));
}

/** Tells from an r-index where reads come from. */
export class Classifier implements Mapper {
  private readonly matcher: Matcher;

  constructor(
    private readonly index: RIndex,
    private readonly options: ClassifierOptions = {},
  ) {
    this.matcher = new Matcher(index, options.dropsStalls ?? true);
  }

  /** For a finished read. */
  classify(query: Query): Classification {
    const { complexity, keepsProfile, minEvidence = DEFAULT_MIN_EVIDENCE } = this.options;
    const { matches, symbols, lengths } = this.matcher.match(this.inputOf(query));
    const documents = this.score(matches, (document) =>
      complexity ? complexityOf(document, symbols) : document.evidence,
    );
    const verdict = verdictOn(documents, this.options);
    const top = documents.filter(({ evidence }) => evidence >= minEvidence).sort((a, b) => b.score - a.score)[0];
    return {
      ...verdict,
      fileClass: verdict.binaryClass === UNCLASSIFIED ? UNCLASSIFIED : this.classOf(top).name,
      evidence: documents.at(0)?.evidence ?? 0,
      profile: keepsProfile ? { symbols: symbols.slice(), lengths: lengths.slice() } : undefined,
    };
  }

  map(query: Query, earlier?: SearchProgress): Mapping {
    const { length, bases, matches, progress } = this.matcher.match(this.inputOf(query), earlier);
    const documents = this.score(matches, ({ evidence }) => evidence);
    const { isMatched, isContested, binaryClass } = verdictOn(documents, this.options);
    const isOnWinningSide = (match: Match): boolean =>
      this.classOf(match).isPositive !== (binaryClass === NEGATIVE_CLASS);
    const chains = isMatched ? chainsOf(isContested ? matches : matches.filter(isOnWinningSide)) : [];
    return { length, bases, hits: this.hitsOf(chains, isContested), progress };
  }

  /** A search does not go back, so it is given only bases that will not change. */
  private inputOf({ signal, sequence = '', settled = sequence }: Query): MatcherInput {
    return this.index.alphabet !== 'bases' && signal ? signal : { sequence: settled };
  }

  private classOf({ contig }: { contig: number }): ReferenceClass {
    return this.index.classes[this.index.contigs[contig].class];
  }

  private score(matches: Match[], scoreOf: (document: Document) => number): (Document & ScoredDocument)[] {
    return documentsOf(matches, this.index.shred).map((document) => ({
      ...document,
      isPositive: this.classOf(document).isPositive,
      score: scoreOf(document),
    }));
  }

  /** The best chain, and those that may as well be right. */
  private hitsOf(chains: Match[], isContested: boolean): MappedHit[] {
    const { minEvidence = DEFAULT_MIN_EVIDENCE } = this.options;
    const [best, next] = [0, 1].map((rank) => chains.at(rank)?.evidence ?? 0);
    if (best < minEvidence) return [];
    const rivals = chains.filter(({ evidence }) => evidence >= (isContested ? minEvidence : best / CLEAR_MARGIN));
    const mapq = rivals.length > 1 ? 0 : Math.min(60, Math.round(PHRED_PER_BIT * (best - next)));
    return rivals.slice(0, MAX_HITS).map((chain) => {
      const { name: contig, length: contigLength } = this.index.contigs[chain.contig];
      const { strand, start, end, queryStart, queryEnd, evidence } = chain;
      const place = { contig, contigLength, strand, start, end, queryStart, queryEnd };
      return {
        ...place,
        ...spansOf(place),
        mapq,
        score: Math.round(evidence),
        classes: namesOfClass(this.classOf(chain)),
      };
    });
  }
}

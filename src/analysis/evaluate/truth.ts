import { UserError } from '../../errors.js';
import { LEDGER_OF_ENDS, readLedgerEnds } from '../../formats/ledger.js';
import { readPaf } from '../../formats/paf.js';
import { entryOf } from '../figures.js';
import { type Origin, originOfSourceId } from '../source-id.js';
import { kindOfTable } from '../../formats/tables/named-columns.js';

export interface TrueRead extends Origin {
  /** From a ledger: what the sequencer did with it. */
  inPore?: { ejected: boolean; seconds: number };
}

/**
 * Where each read is from, by truth PAFs and ledgers. A read without places is of unknown origin.
 * The ledger of a playback names only recorded reads, so it needs their PAF too.
 */
export async function loadTruth(paths: readonly string[]): Promise<Map<string, TrueRead>> {
  const placed = new Map<string, TrueRead>();
  const ledgers: string[] = [];
  for (const path of paths) {
    if (await kindOfTable(path, [LEDGER_OF_ENDS])) ledgers.push(path);
    else await addPaf(placed, path);
  }
  const truth = ledgers.length === 0 ? placed : new Map<string, TrueRead>();
  for (const path of ledgers) {
    for await (const { readId, sourceId, endReason, seconds } of readLedgerEnds(path)) {
      const origin = placed.get(sourceId) ?? placed.get(readId) ?? originOfSourceId(sourceId) ?? { places: [] };
      truth.set(readId, { ...origin, inPore: { ejected: endReason === 'unblocked', seconds } });
    }
  }
  for (const { places } of truth.values()) if (places.length > 0) return truth;
  const fix = ledgers.length > 0 ? 'For a playback, add --truth with a PAF of the recorded reads.' : 'Check the file.';
  throw new UserError(`${paths.join(' and ')} gives the place of no read. ${fix}`);
}

async function addPaf(truth: Map<string, TrueRead>, path: string): Promise<void> {
  for await (const { name, hit, tags } of readPaf(path)) {
    const read = entryOf(truth, name, (): TrueRead => ({ genome: tags.get('or'), places: [] }));
    if (hit) read.places.push({ contig: hit.contig, strand: hit.strand, start: hit.start, end: hit.end });
  }
}

/** The names that a read goes by: its genome's, then its contigs'. */
export function namesOf({ genome, places }: Origin): string[] {
  return [...(genome === undefined ? [] : [genome]), ...places.map(({ contig }) => contig)];
}

/** A name in a form that can be compared. Files and contigs have underscores for spaces, and people vary the case or add a full stop. */
export function keyOf(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_:]+/g, ' ')
    .replace(/\.$/, '');
}

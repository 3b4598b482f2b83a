import { basename } from 'node:path';
import { sequencedPart } from './ledger-reads.js';
import { depthSection } from './report/depth-section.js';
import { enrichmentSection } from './report/enrichment-section.js';
import { page } from './report/page.js';
import { flowCellSection, lengthsSection, yieldSection } from './report/run-sections.js';
import { type Comparison, RunAccount } from './run-account.js';
import { chooseFlowCell, lookAtLedger } from './run-flow-cell.js';
import { readCachedContigs } from '../engine/mappers/align/index-cache.js';
import { readRIndexSummary } from '../engine/mappers/rindex/index-file.js';
import { UserError } from '../errors.js';
import type { FlowCellName } from '../formats/flow-cell.js';
import type { Experiment } from '../decide/experiment.js';
import { Rulebook } from '../decide/rulebook.js';

export interface RehearsalReport {
  html: string;
  comparisons: Comparison[];
  /** On-target reads that were ejected. */
  lostReads: number;
}

/** Measures an experiment's enrichment from the virtual sequencer's ledger. `toml` is the experiment's file. */
export async function reportRehearsal(
  ledger: string,
  toml: string,
  experiment: Experiment,
  given?: FlowCellName,
): Promise<RehearsalReport> {
  const { reference } = experiment;
  if (reference === undefined) throw new UserError(`${toml} has no reference, so no read can be on target. Add one.`);
  if (Object.keys(experiment.barcodes).length > 0) {
    throw new UserError(`${toml} selects by barcode, which a ledger does not record. Use porekeeper evaluate.`);
  }
  const first = await lookAtLedger(ledger);
  const { flowCell } = chooseFlowCell(experiment, given, first);
  const contigs = (await readRIndexSummary(reference))?.contigs ?? (await readCachedContigs(reference));
  const known = new Set(contigs.map((contig) => contig.name));
  const account = new RunAccount(new Rulebook(experiment, { channelCount: flowCell.channelCount }), contigs);
  let placed = 0;
  for await (const row of first.reads) {
    if (row.channel > flowCell.channelCount) {
      throw new UserError(`${ledger} has channel ${row.channel}, which a ${flowCell.label} lacks. Give --flow-cell.`);
    }
    const read = sequencedPart(row);
    account.add(read);
    if (read.places.some(({ contig }) => known.has(contig))) placed++;
  }
  if (placed === 0) {
    throw new UserError(
      `No molecule of ${ledger} is from a contig of ${reference}. Give the ledger of a sequencer --sample run.`,
    );
  }

  const comparisons = account.comparisons();
  const html = page({ title: `Rehearsal of ${basename(toml)}`, badge: 'Simulated' }, [
    enrichmentSection(comparisons),
    depthSection(account.depth?.plots()),
    lengthsSection(account),
    yieldSection(account, comparisons),
    flowCellSection(account, flowCell),
  ]);
  return { html, comparisons, lostReads: account.lostReads };
}

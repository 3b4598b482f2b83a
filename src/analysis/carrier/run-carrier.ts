// `carrier`: aligns reads to the carrier's genome, and takes the rest through the workflow.
import { sortCarrierReads } from './workflow.js';
import { count } from '../figures.js';
import { mapReads } from '../map-reads.js';
import { OutputFolder } from '../output-folder.js';
import { Repeats } from '../repeats.js';
import { chooseFlowCell, lookAtFirstReads } from '../run-flow-cell.js';
import { asText } from '../stats/grouped-table.js';
import { withEngine } from '../../engine/pools/thread-pool.js';
import { findBasecallFiles } from '../../formats/basecalls.js';
import type { FlowCellName } from '../../formats/flow-cell.js';
import type { InputOpener } from '../inputs.js';

export interface CarrierJob {
  /** FASTQ or BAM files, or folders of them. */
  input: string[];
  reference: string;
  outDir: string;
  qScore: number;
  pValue: number;
  workers: number;
  flowCell?: FlowCellName;
}

/** A carrier read that is missed passes for a target, so even poor ones must map. */
export const CARRIER_ACCURACY = 0.82;

export async function runCarrier(job: CarrierJob, open: InputOpener): Promise<{ text: string; remarks: string[] }> {
  const files = await findBasecallFiles(job.input);
  const index = await open.reference(job.reference, CARRIER_ACCURACY);
  const repeats = new Repeats();
  const first = await lookAtFirstReads(open.basecalls(files, repeats));
  const { flowCell } = chooseFlowCell(undefined, job.flowCell, first);
  const settings = { minQuality: job.qScore, p: job.pValue, flowCell };
  const inputs = [job.reference, ...files.map(({ path }) => path)];
  const { steps, explanation } = await OutputFolder.fill(job.outDir, inputs, (folder) =>
    withEngine({ mapper: { method: 'align', index } }, job.workers, (engine) =>
      sortCarrierReads(mapReads(engine, first.reads), folder, settings),
    ),
  );
  const rows = steps.map(({ title, reads, bases, folder }) => [title, count(reads), count(bases), folder]);
  const table = asText({ groups: [['Step'], ['Reads'], ['Bases'], ['Folder']], rows });
  return { text: table + explanation, remarks: repeats.remarks() };
}

import type { Command } from 'commander';
import { withOutputFile } from '../../formats/output-file.js';
import { tableLine } from '../../formats/tables/cells.js';
import { estimateAbundances, readCellBarcodes } from '../../simulate/expression.js';
import { integer } from '../options.js';

interface Flags {
  cellBarcodes?: string;
  rounds: number;
  out?: string;
}

async function run(path: string, { cellBarcodes, rounds, out }: Flags): Promise<void> {
  await withOutputFile(
    out,
    async (output) => {
      const cells = cellBarcodes === undefined ? undefined : await readCellBarcodes(cellBarcodes);
      const abundances = await estimateAbundances(path, rounds, cells);
      await output.write('transcript_id\ttpm\tcell\n');
      for (const { transcript, tpm, cell } of abundances)
        await output.write(tableLine([transcript, tpm.toFixed(3), cell], '\t'));
    },
    { inputs: [path, cellBarcodes] },
  );
}

export function define(command: Command): void {
  command
    .argument('<paf>', "reads mapped to transcripts, with secondary hits, each read's lines together")
    .option('--cell-barcodes <table>', "each read's id first and its cell barcode last")
    .option('--rounds <n>', 'of sharing out reads that fit several transcripts', integer(0, 10_000), 10)
    .option('-o, --out <file>', 'the table (default: standard output)')
    .action(run);
}

import type { Command } from 'commander';
import { counted } from '../../analysis/figures.js';
import { formatJson } from '../../formats/json-file.js';
import { withOutputFile } from '../../formats/output-file.js';
import { readSequences } from '../../formats/sequence-file.js';
import { type AssayResult, readAssay, runAssay } from '../../simulate/vntr/snapshot.js';
import { say } from '../say.js';

interface Flags {
  config: string;
  mutation: string;
  out?: string;
}

function describe({ mutation_detected, pcr_products, digest_survivors, peaks }: AssayResult): string {
  if (pcr_products === 0) return 'cannot be told, since the PCR gave no product.';
  const colours = peaks.map(({ base, color = 'unlabelled' }) => `${color} (${base})`).join(', ') || 'none';
  const products = `${counted(pcr_products, 'product')}, ${digest_survivors} after the digest`;
  return `${mutation_detected ? 'detected' : 'not detected'}. ${products}. Peaks: ${colours}.`;
}

async function run(path: string, { config, mutation, out }: Flags): Promise<void> {
  const assay = await readAssay(config, mutation);
  const haplotypes: (AssayResult & { name: string })[] = [];
  for await (const { name, sequence } of readSequences(path))
    haplotypes.push({ name, ...runAssay(assay, sequence.toString('latin1')) });
  const isDetected = haplotypes.some((haplotype) => haplotype.mutation_detected);
  const report = formatJson({ version: 1, mutation, mutation_detected: isDetected, haplotypes });
  await withOutputFile(out, (output) => output.write(report), { inputs: [path, config] });
  for (const haplotype of haplotypes) say(`${haplotype.name}: ${mutation} ${describe(haplotype)}`);
}

export function define(command: Command): void {
  command
    .argument('<fasta>', "one sample's haplotypes")
    .requiredOption('--config <file.json>', 'with the primers, enzyme and dyes under snapshot_validation')
    .option('--mutation <name>', 'the assay to run', 'dupC')
    .option('-o, --out <file>', 'the result, as JSON (default: standard output)')
    .action(run);
}

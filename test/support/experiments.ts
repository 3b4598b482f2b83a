import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Evidence, Hit } from '../../src/engine/evidence.js';
import { loadExperiment } from '../../src/experiment/load-experiment.js';
import { scratchFolder } from './cli.js';

export const CONTIGS = [
  { name: 'chr1', length: 10_000 },
  { name: 'chr2', length: 10_000 },
];

export const REFERENCE = 'reference = "genome.fa"\n';

/** The six actions that readfish requires, set to enrich. */
export const SIX_ACTIONS = `single_on = "stop_receiving"
multi_on = "stop_receiving"
single_off = "unblock"
multi_off = "unblock"
no_seq = "proceed"
no_map = "proceed"
`;

export const region = (name: string, mode: string, more = '') =>
  `[[regions]]\nname = "${name}"\nmode = "${mode}"\n${more}\n`;

/** Writes `exp.toml` in a new folder, with `genome.fa` (of CONTIGS) and any other files beside it. */
export function writeExperiment(toml: string, files: Record<string, string | Buffer> = {}) {
  const folder = scratchFolder();
  const genome = CONTIGS.map(({ name, length }) => `>${name}\n${'ACGT'.repeat(length / 4)}\n`).join('');
  for (const [name, content] of Object.entries({ 'genome.fa': genome, 'exp.toml': toml, ...files })) {
    writeFileSync(join(folder, name), content);
  }
  return { folder, path: join(folder, 'exp.toml') };
}

export const experimentOf = (toml: string, files?: Record<string, string | Buffer>) =>
  loadExperiment(writeExperiment(toml, files).path);

export const hit = (contig: string, strand: Hit['strand'] = '+', start = 100, end = 500, mapq = 60): Hit => ({
  contig,
  strand,
  start,
  end,
  mapq,
});

export const mapped = (...hits: Hit[]): Evidence => ({ bases: 400, hits });

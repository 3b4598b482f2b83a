import type { Command } from 'commander';
import { define as abundances } from './simulate/abundances.js';
import { define as haplotypes } from './simulate/haplotypes.js';
import { define as orfs } from './simulate/orfs.js';
import { define as profile } from './simulate/profile.js';
import { define as reads } from './simulate/reads.js';
import { define as report } from './simulate/report.js';
import { define as signal } from './simulate/signal.js';
import { define as snapshot } from './simulate/snapshot.js';
import { define as vntrStats } from './simulate/vntr-stats.js';

export function define(command: Command): void {
  reads(command.command('reads').description('Write simulated reads, as FASTQ or FASTA'));
  signal(command.command('signal').description('Write the raw signal of simulated molecules, as BLOW5'));
  report(command.command('report').description("Report a rehearsal's enrichment from the virtual sequencer's ledger"));
  haplotypes(command.command('haplotypes').description("Build VNTR haplotypes from MucOneUp's configuration"));
  vntrStats(command.command('vntr-stats').description('Count the lengths and transitions of real VNTR structures'));
  orfs(command.command('orfs').description("Find a FASTA file's reading frames, and score them for the toxic protein"));
  snapshot(command.command('snapshot').description('Run the SNaPshot assay for a VNTR mutation on haplotypes'));
  profile(command.command('profile').description("Learn a real run's lengths, qualities and error rates"));
  abundances(command.command('abundances').description('Estimate the abundances of transcripts from a PAF file'));
}

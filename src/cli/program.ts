import { Command } from 'commander';
import { packageVersion } from '../package.js';
import { say } from './say.js';

interface CommandEntry {
  name: string;
  aliases?: string[];
  summary: string;
  /** The module adds its own flags and action. Only the one that is asked for is loaded. */
  load(): Promise<{ define(command: Command): void }>;
}

// prettier-ignore
const COMMANDS: CommandEntry[] = [
  // Before a run
  { name: 'init', summary: 'Write an experiment file, from flags or by asking', load: () => import('./init.js') },
  { name: 'plan', summary: 'Forecast the enrichment and depth of an experiment', load: () => import('./plan.js') },

  // During a run
  { name: 'targets', aliases: ['barcode-targets'], summary: 'Select reads in a live run', load: () => import('./targets.js') },
  { name: 'unblock-all', summary: 'Eject every read, to measure the transport alone', load: () => import('./unblock-all.js') },
  { name: 'worker', summary: 'Examine reads for daemons on other computers, over NATS', load: () => import('./worker.js') },
  { name: 'validate', summary: 'Check an experiment file and say what it will do', load: () => import('./validate.js') },
  { name: 'doctor', summary: 'Check each link to MinKNOW, and measure this computer', load: () => import('./doctor.js') },

  // Rehearsal
  { name: 'demo', summary: 'Watch a simulated run be enriched, and get a report', load: () => import('./demo.js') },
  { name: 'replay', summary: 'Make the live decisions on recorded reads', load: () => import('./replay.js') },
  { name: 'sequencer', summary: "Run a virtual sequencer that speaks MinKNOW's protocol", load: () => import('./sequencer.js') },
  { name: 'simulate', summary: 'Make test data from genomes or a sample file', load: () => import('./simulate.js') },

  // Signal
  { name: 'basecall', summary: 'Call bases from signal files, as FASTQ', load: () => import('./basecall.js') },
  { name: 'pore-model', summary: 'Estimate the current of each k-mer from your reads', load: () => import('./pore-model.js') },

  // References
  { name: 'map', summary: 'Place sequences or signal on a reference, as PAF', load: () => import('./map.js') },
  { name: 'index', summary: 'Index a reference, to load it faster later', load: () => import('./index-command.js') },
  { name: 'classify', summary: 'Tell which reference each read comes from, with an r-index', load: () => import('./classify.js') },

  // After a run
  { name: 'stats', summary: "Account for a run's reads, with tables and a report", load: () => import('./stats.js') },
  { name: 'split', summary: 'Sort recorded reads by decision or by amplicon', load: () => import('./split.js') },
  { name: 'carrier', summary: 'Find low-input target reads among carrier DNA and noise', load: () => import('./carrier.js') },
  { name: 'evaluate', summary: 'Score decisions, alignments or classes against the truth', load: () => import('./evaluate.js') },
];

export async function buildProgram(argv: string[]): Promise<Command> {
  const program = new Command('porekeeper')
    .description('Adaptive sampling for Oxford Nanopore sequencers, on a CPU.')
    .version(packageVersion())
    .configureOutput({
      outputError: (text) =>
        text
          .trimEnd()
          .split(/\n(?=\(Did you mean)/)
          .forEach((line) => say(line)),
    })
    .exitOverride();
  const wanted = argv[0] === 'help' ? argv[1] : argv[0];
  for (const entry of COMMANDS) {
    const { name, aliases = [], summary } = entry;
    const command = program.command(name).aliases(aliases).description(summary);
    if (name === wanted || aliases.includes(wanted)) (await entry.load()).define(command);
  }
  return program;
}

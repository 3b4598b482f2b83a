import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readSignal } from '../../src/formats/signal-files.js';
import { loadPlayback } from '../../src/sequencer/index.js';
import { scratchFolder, startPorekeeper, type StartOptions } from './cli.js';
import { dataPath } from './data.js';
import { region } from './experiments.js';

export const E_COLI = 'K-12-MG1655';
export const LAMBDA = 'NC_001416.1';
export const R9_READS = dataPath('reads/r9/reads.blow5');

export function parseTable(text: string) {
  const [header, ...rows] = text
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));
  return rows.map((cells) => Object.fromEntries(cells.map((value, at) => [header[at], value])));
}

export const readTable = (path: string) => parseTable(readFileSync(path, 'utf8'));

/** The contig of each recorded R9 read, by its id. */
export const r9Contigs = () =>
  new Map(readTable(dataPath('reads/r9/truth.tsv')).map((row) => [row.read_id, row.contig]));

/** Real reads that last 5 s, cut to that length: the first few of lambda and of E. coli. */
export async function lambdaAndColi() {
  const contigs = r9Contigs();
  const chosen = { [LAMBDA]: [], [E_COLI]: [] };
  for await (const read of readSignal([R9_READS])) {
    const group = chosen[contigs.get(read.id)];
    if (group?.length < 8 && read.samples.length > 20_000)
      group.push({ ...read, samples: read.samples.slice(0, 20_000) });
  }
  const reads = Object.values(chosen).flat();
  return { reads, source: await loadPlayback(reads), contigOf: (row) => contigs.get(row.sourceId) };
}

export const enrich = (contig: string) => region('panel', 'enrich', `targets = ["${contig}"]`);

/** Writes an experiment on the real R9 reference. It uses the built-in model unless it names one. */
export function r9Experiment(rules = enrich(E_COLI), reference = dataPath('refs/r9.fa.gz')) {
  const path = join(scratchFolder(), 'experiment.toml');
  writeFileSync(path, `reference = '${reference}'\n${rules}`);
  return path;
}

/** Starts a daemon with its files in a scratch folder and its metrics on a free port. */
export function startDaemon(args: string[], options?: StartOptions) {
  const folder = scratchFolder();
  const table = join(folder, 'decisions.tsv');
  const [command, ...flags] = args;
  const daemon = startPorekeeper(
    [command, '--out-dir', folder, '--debug-log', table, '--metrics-port', '0', ...flags],
    options,
  );
  const get = async (path: string) => fetch(`${(await daemon.printed(/Metrics are at (\S+)\/metrics/))[1]}${path}`);
  return {
    ...daemon,
    folder,
    get,
    selecting: () => daemon.printed(/Selecting reads/),
    decisions: () => readTable(table),
    /** The sum of the series that begin so, or undefined where there is none. */
    async metric(start: string) {
      const lines = (await (await get('/metrics')).text())
        .split('\n')
        .filter((line) => line.startsWith(`porekeeper_${start}`));
      return lines.length === 0 ? undefined : lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
    },
    stop() {
      daemon.child.kill('SIGTERM');
      return daemon.finished;
    },
  };
}

export const isEjected = (row) => row.endReason === 'unblocked';

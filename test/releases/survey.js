// Lists what a built porekeeper offers, one promise a line, by running it on a pinned release's files.
//
//   node survey.js BUILT_CHECKOUT PINNED_FOLDER EMPTY_FOLDER    writes EMPTY_FOLDER/promises.txt
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const [root, pinned, scratch] = process.argv.slice(2).map((path) => resolve(path));
const load = (path) => import(pathToFileURL(join(root, 'dist', path)).href);
const { buildProgram } = await load('cli/program.js');
const promises = new Set();

async function run(line) {
  const argv = Array.isArray(line) ? line : line.split(' ');
  await (await buildProgram(argv)).parseAsync(argv, { from: 'user' });
}

function noteCommand(command, parents) {
  const name = [...parents, command.name()].join(' ');
  for (const word of [command.name(), ...command.aliases()]) promises.add(`command ${[...parents, word].join(' ')}`);
  for (const { short, long, argChoices = [] } of command.options) {
    for (const flag of [short, long]) if (flag) promises.add(`flag ${name} ${flag}`);
    for (const choice of argChoices) promises.add(`flag ${name} ${long} ${choice}`);
  }
  for (const child of command.commands) noteCommand(child, [...parents, command.name()]);
}

async function surveyCommands() {
  for (const name of (await buildProgram([])).commands.map((command) => command.name())) {
    const { commands } = await buildProgram([name]);
    noteCommand(
      commands.find((command) => command.name() === name),
      [],
    );
  }
}

/** A key is known when a loader looks it up, so the look-ups are watched while the probes are read. */
async function surveyKeys() {
  const { prototype } = (await load('formats/toml-file.js')).TomlTable;
  const { has, get } = prototype;
  const probe = (name) => fileURLToPath(new URL(`probes/${name}.toml`, import.meta.url));
  for (const [name, ...command] of [
    ['experiment', 'validate'],
    ['legacy-experiment', 'validate'],
    ['sample', 'simulate', 'reads', '--sample'],
  ]) {
    const label = ({ header, values }, key) =>
      ['key', name, header, header === '[[steps]]' ? values.kind : [], key].flat().join(' ');
    prototype.has = function (key) {
      promises.add(label(this, key));
      return has.call(this, key);
    };
    prototype.get = function (key, kind) {
      if (this.header !== '[[steps]]' || key !== 'kind')
        for (const word of kind.words ?? []) promises.add(`${label(this, key)} = ${word}`);
      return get.call(this, key, kind);
    };
    await run([...command, probe(name)]).catch((error) => {
      if (error.name !== 'UserError') throw error;
    });
  }
  Object.assign(prototype, { has, get });
}

const COMMANDS_THAT_WRITE = [
  'replay --workers 1 --toml experiment.toml reads.blow5 -o out/decisions.tsv',
  'classify --workers 1 --index signal.rindex reads.blow5 -o out/classes.tsv --out-dir out/sigmoni',
  'map --workers 1 -c alignment.index reads.fastq -o out/map.paf',
  'evaluate out/map.paf --truth reads.paf -o out/scores.tsv',
  'stats --workers 1 --toml experiment.toml --fastq-directory reads.fastq --out-dir out/stats',
  'split --workers 1 --toml experiment.toml reads.blow5 -o out/split',
  'split --workers 1 --amplicons amplicons.bed --reference genome.fa reads.fastq -o out/amplicons',
  'carrier --workers 1 -i reads.fastq -r host.fa -o out/carrier',
  'simulate reads --sample sample.toml --reads 5 -o out/reads.fastq --truth out/truth.paf --summary out/summary.json',
  'simulate abundances reads.paf -o out/abundances.tsv',
  'simulate haplotypes --config configs/samples/muc1.json --random-snps --out-dir out/haplotypes',
  'sequencer --sample sample.toml --port 0 --state-dir sequencer-state --active-channels 1 --seconds 1 --speed 10 --ledger out/ledger.tsv',
];

function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => [`${path}.${key}`, ...fieldsOf(inner, `${path}.${key}`)]);
}

/** Scripts take columns by number as well as by name, so a column's place is promised too. */
function columnsOf(name, text) {
  if (name.endsWith('.json')) return fieldsOf(JSON.parse(text));
  if (name.endsWith('.paf')) return text.match(/(?<=\t)\w\w:\w(?=:)/g) ?? [];
  const header = text.split('\n', 1)[0].split(name.endsWith('.csv') ? ',' : '\t');
  return header.map((column, index) => `${index + 1} ${column}`);
}

async function surveyColumns() {
  for (const line of COMMANDS_THAT_WRITE) await run(line);
  for (const name of readdirSync('out', { recursive: true }).filter((name) => /\.(tsv|csv|json|paf)$/.test(name))) {
    for (const column of columnsOf(name, readFileSync(join('out', name), 'utf8')))
      promises.add(`column ${name.replaceAll('\\', '/')} ${column}`);
  }
}

async function surveyMetrics() {
  const { Metrics } = await load('telemetry/metrics.js');
  for (const { name, type, labelNames } of new Metrics().registry.getMetricsAsArray()) {
    promises.add(`metric ${name} ${type}`);
    for (const label of labelNames) promises.add(`metric ${name} {${label}}`);
  }
}

async function surveyExports() {
  const lists = readFileSync(join(root, 'dist/index.d.ts'), 'utf8').match(/(?<={)[^}]+/g);
  for (const entry of lists.flatMap((list) => list.split(','))) promises.add(`export ${/(\w*)\s*$/.exec(entry)[1]}`);
  promises.delete('export ');
  const library = await load('index.js');
  // Only the members that the manual names are public.
  const manual = readFileSync(join(root, 'docs/library.md'), 'utf8');
  for (const [name, value] of Object.entries(library)) {
    promises.add(`export ${name} ${typeof value}`);
    const members = [value, value.prototype ?? {}].flatMap((owner) => Object.getOwnPropertyNames(owner));
    for (const member of members)
      if (new RegExp(`\`${member}[(\`]`).test(manual)) promises.add(`export ${name}.${member}`);
  }
}

cpSync(pinned, scratch, { recursive: true });
process.chdir(scratch);
mkdirSync('out');
for (const survey of [surveyCommands, surveyKeys, surveyColumns, surveyMetrics, surveyExports]) await survey();
writeFileSync('promises.txt', `${[...promises].sort().join('\n')}\n`);
process.exit(0);

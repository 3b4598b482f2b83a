import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'smol-toml';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { channelsToml } from '../../src/experiment/channels-toml.js';
import { Decider } from '../../src/decide/decider.js';
import { ACTION_KEYS, ACTIONS, DUPLEX_MODES, EVIDENCE_REASONS } from '../../src/decide/experiment.js';
import { FLOW_CELLS } from '../../src/formats/flow-cell.js';
import { loadExperiment } from '../../src/experiment/load-experiment.js';
import { Random } from '../../src/simulate/random.js';
import { scratchFolder, startProcess } from '../support/cli.js';
import { describeWith } from '../support/data.js';
import { readfish } from '../support/oracles.js';

const SCENARIOS = 100;
const STEPS = 200;
/** Small, so that hits often fall exactly on the edge of a target or of its padding. */
const CONTIG_LENGTH = 60;

const random = new Random(4);
const pick = <T>(choices: readonly T[]) => choices[random.integer(choices.length)];
const chance = (share: number) => random.uniform() < share;
const several = <T>(count: number, make: (index: number) => T) => Array.from({ length: count }, (_, at) => make(at));

function anyInterval() {
  const start = random.integer(CONTIG_LENGTH);
  return { contig: pick(['chr1', 'chr2', 'chr3']), start, end: start + random.integer(20) };
}

function anyTargets(file: string) {
  const targets = several(random.integer(8), () => ({ ...anyInterval(), strand: pick(['+', '-', '.']) }));
  const form = pick(['inline', 'csv', 'bed']);
  const records = targets.map(({ contig, start, end, strand }) => {
    if (form === 'bed') return [contig, start, end, 'gene', 0, strand].join('\t');
    return chance(0.1) ? contig : [contig, start, end, strand].join();
  });
  if (form === 'inline') return records;
  writeFileSync(`${file}.${form}`, records.join('\n'));
  return `${file}.${form}`;
}

function anyCondition(name: string, stem: string) {
  const optional = {
    control: chance(0.25),
    targets: anyTargets(`${stem}-${name}`),
    min_chunks: random.integer(4),
    max_chunks: random.integer(5),
    below_min_chunks: pick(ACTIONS),
    above_max_chunks: pick(ACTIONS),
  };
  return {
    name,
    ...Object.fromEntries(EVIDENCE_REASONS.map((decision) => [decision, pick(ACTIONS)])),
    ...Object.fromEntries(Object.entries(optional).filter(() => chance(0.8))),
  };
}

function anyEvidence(barcodes: (string | undefined)[]) {
  const bases = pick([0, 400, 400, 800]);
  const hits = several(bases && pick([0, 1, 1, 2, 3]), () => ({
    ...anyInterval(),
    strand: pick(['+', '-'] as const),
    mapq: pick([0, 60]),
  }));
  return { bases, hits, barcode: pick(barcodes) };
}

/** Reads come and go on a few channels, so that each channel builds up a history. */
function anySteps(channelCount: number, barcodes: (string | undefined)[]) {
  const pores = [...new Set(several(5, () => 1 + random.integer(channelCount)))].map((channel) => ({
    channel,
    read: 0,
    count: 0,
  }));
  return several(STEPS, () => {
    const pore = pick(pores);
    if (chance(0.35)) [pore.read, pore.count] = [pore.read + 1, 0];
    const { channel, read } = pore;
    return { channel, readId: `${channel}-${read}`, count: ++pore.count, evidence: anyEvidence(barcodes) };
  });
}

function anyScenario(stem: string) {
  const { channelCount, width, height } = pick(Object.values(FLOW_CELLS));
  const axis = pick([0, 1]);
  const [hasRegions, hasBarcodes] = pick([
    [true, false],
    [true, true],
    [false, true],
  ]);
  const regionCount = pick([1, 2, 3, 4, 5].filter((count) => (axis === 1 ? width : height) % count === 0));
  const keys = ['classified', 'unclassified', 'barcode01', 'barcode02'];
  const tables = {
    split_axis: axis,
    caller_settings: { no_op: {} },
    mapper_settings: { no_op: {} },
    regions: hasRegions ? several(regionCount, (index) => anyCondition(`region${index}`, stem)) : undefined,
    barcodes: hasBarcodes
      ? Object.fromEntries(keys.map((key) => [key, anyCondition(`${key}_reads`, stem)]))
      : undefined,
  };
  writeFileSync(`${stem}.toml`, stringify(tables));
  // readfish crashes on a read for which it has neither a region nor a barcode table.
  const barcodes = [...(hasBarcodes ? [...keys.slice(1), 'barcode09'] : []), ...(hasRegions ? [undefined] : [])];
  return {
    toml: `${stem}.toml`,
    channelCount,
    padding: pick([0, 0, 1, 7]),
    chemistry: pick(DUPLEX_MODES),
    dryRun: chance(0.25),
    startedMidRun: chance(0.5),
    steps: anySteps(channelCount, barcodes),
  };
}

function asVerdict(record) {
  return {
    condition: record.condition,
    reason: record.mode,
    action: record.decision,
    send: record.sent,
    barcode: record.barcode ?? undefined,
    previousAction: record.previous_action ?? undefined,
    overridden: record.action_overridden,
  };
}

/** readfish lists a channel 0 for the empty cells of a Flongle. */
function regionsIn(toml: string) {
  return Object.entries(parse(toml).conditions ?? {}).map(([index, { name, channels }]) => [
    index,
    name,
    channels.filter((channel) => channel !== 0).join(),
  ]);
}

const NOT_IN_READFISH = Object.fromEntries(
  ['control', 'onControlChannel', 'isUnmappedByMode', 'readId', 'channel', 'count', 'seconds', 'bases'].map((key) => [
    key,
    undefined,
  ]),
);

describeWith([readfish], "readfish's own loop", () => {
  it(`decides as we do on ${SCENARIOS * STEPS} generated cases, and writes the same channels.toml`, async () => {
    const folder = scratchFolder();
    const scenarios = several(SCENARIOS, (index) => anyScenario(join(folder, `${index}`)));
    writeFileSync(join(folder, 'scenarios.json'), JSON.stringify(scenarios));
    const script = packagePath('test/support/readfish_decisions.py');
    const oracle = await startProcess(readfish.python, [script, 'scenarios.json'], { cwd: folder }).finished;
    expect(oracle.status, oracle.stderr).toBe(0);
    const theirs = JSON.parse(oracle.stdout);

    const seen = new Set<string>();
    for (const [index, scenario] of scenarios.entries()) {
      const experiment = await loadExperiment(scenario.toml);
      const decider = new Decider(experiment, scenario);
      const ours = scenario.steps.map((step) => ({ ...decider.decide(step), ...NOT_IN_READFISH }));
      expect(ours, `scenario ${index}`).toEqual(theirs[index].records.map(asVerdict));
      expect(regionsIn(channelsToml(experiment, scenario.channelCount))).toEqual(regionsIn(theirs[index].channelsToml));
      for (const { reason, action } of ours) seen.add(`${reason} ${action}`).add(`${reason} ${scenario.chemistry}`);
    }
    const everyOutcome = [
      ...ACTION_KEYS.flatMap((decision) => ACTIONS.map((action) => `${decision} ${action}`)),
      ...['duplex_override duplex', 'duplex_override duplex_simple', 'first_read_override stop_receiving'],
    ];
    expect([...seen]).toEqual(expect.arrayContaining(everyOutcome));
  });
});

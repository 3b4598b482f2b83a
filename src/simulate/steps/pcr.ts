import { lengthOf, type Molecule, tagged } from '../molecule.js';
import { Random, weightedChoice } from '../random.js';
import { between, wholeBetween, wordFrom } from '../../formats/toml-values.js';
import { required, SHARE } from '../settings.js';
import { otherBase } from '../variants.js';
import type { Step, StepReader } from './step.js';

/** Errors per base in each copying, and the share of molecules copied in a cycle: TKSM's, from Cha and others (1993). */
const PRESETS = {
  klenow: { errorRate: 1.3e-4, efficiency: 0.8 },
  t4: { errorRate: 3e-6, efficiency: 0.56 },
  t7: { errorRate: 3.4e-5, efficiency: 0.9 },
  'taq-setting1': { errorRate: 2e-4, efficiency: 0.88 },
  'taq-setting2': { errorRate: 7.2e-5, efficiency: 0.36 },
  vent: { errorRate: 4.5e-5, efficiency: 0.7 },
};
const PRESET = wordFrom(Object.keys(PRESETS) as (keyof typeof PRESETS)[]);
/** Only these first cycles are drawn at random. After them a template has enough copies to grow at the mean rate. */
const STOCHASTIC_CYCLES = 6;

/**
 * Takes the first molecules as templates, and samples their PCR product without storing it. Each sampled copy's ancestry
 * is drawn cycle by cycle. Each copying event has its own seed, so copies with a common ancestor share its errors.
 */
export const pcr: StepReader = (table) => {
  const preset = PRESETS[table.get('preset', PRESET) ?? 'taq-setting1'];
  const cycles = required(table, 'cycles', wholeBetween(0, 60)) ?? 0;
  const errorRate = table.get('error_rate', between(0, 0.01)) ?? preset.errorRate;
  const efficiency = table.get('efficiency', SHARE) ?? preset.efficiency;
  const poolSize = table.get('templates', wholeBetween(1, 10_000_000)) ?? 100_000;

  function familySize(random: Random): number {
    let size = 1;
    for (let cycle = 0; cycle < Math.min(cycles, STOCHASTIC_CYCLES); cycle++) {
      for (let left = size; left > 0; left--) size += +random.chance(efficiency);
    }
    return size;
  }

  const step: Step = function* (molecules, random) {
    const templates: { molecule: Molecule; seed: number }[] = [];
    for (const molecule of molecules) {
      const template = tagged(molecule, { PT: String(templates.length + 1) });
      if (templates.push({ molecule: template, seed: random.integer(2 ** 53) }) === poolSize) break;
    }
    if (templates.length === 0) return;
    const choose = weightedChoice(templates, () => familySize(random));
    for (;;) {
      let { molecule, seed } = choose(random);
      for (let cycle = 0; cycle < cycles; cycle++) {
        if (!random.chance(efficiency / (1 + efficiency))) continue;
        const copying = new Random(seed, cycle);
        seed = copying.integer(2 ** 53);
        for (let left = copying.poisson(errorRate * lengthOf(molecule)); left > 0; left--)
          molecule = miscopied(molecule, copying);
      }
      yield molecule;
    }
  };
  return () => Object.assign(step, { isEndless: true });
};

function miscopied(molecule: Molecule, random: Random): Molecule {
  let place = random.integer(lengthOf(molecule));
  const segments = molecule.segments.map((segment) => {
    const { contig, start, end, edits = [] } = segment;
    const at = start + place;
    place -= end - start;
    if (at < start || at >= end) return segment;
    const present = edits.findLast((edit) => edit.at === at)?.base ?? String.fromCharCode(contig.sequence[at]);
    return { ...segment, edits: [...edits, { at, base: otherBase(present, random) }] };
  });
  return { ...molecule, segments };
}

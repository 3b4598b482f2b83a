import { expect, it } from 'vitest';
import { checkAgainstReference } from '../../src/experiment/check-reference.js';
import { spellOutClasses } from '../../src/experiment/class-targets.js';
import { loadExperiment } from '../../src/experiment/load-experiment.js';
import { TargetIndex } from '../../src/decide/target-index.js';
import { REFERENCE, region, writeExperiment } from '../support/experiments.js';

const CONTIGS = [
  { name: 'a1', length: 900, classes: ['a', 'pos_class'] },
  { name: 'a2', length: 900, classes: ['a', 'pos_class'] },
  { name: 'b1', length: 900, classes: ['b', 'pos_class'] },
  { name: 'h1', length: 900, classes: ['h', 'neg_class'] },
];

const load = (targets) => loadExperiment(writeExperiment(REFERENCE + region('all', 'enrich', targets)).path);

it.each([
  ['', ['a1', 'a2', 'b1']],
  ['targets = ["a"]', ['a1', 'a2']],
  ['targets = ["neg_class", "a2,0,500,+"]', ['a2', 'h1']],
])('finds the same contigs on target by class and spelt out: %s', async (targets, expected) => {
  const experiment = await load(targets);
  const onTarget = (hasClasses) => {
    const index = new TargetIndex(experiment.regions[0].targets);
    const hitOn = ({ name, classes }) => ({
      contig: name,
      strand: '+',
      start: 5,
      end: 400,
      mapq: 60,
      classes: hasClasses ? classes : undefined,
    });
    return CONTIGS.filter((contig) => index.isOnTarget(hitOn(contig))).map(({ name }) => name);
  };
  expect(onTarget(true)).toEqual(expected);
  spellOutClasses(experiment, CONTIGS);
  expect(onTarget(false)).toEqual(expected);
});

it('refuses coordinates on a class', async () => {
  const experiment = await load('targets = ["a,0,500,+"]');
  expect(() => checkAgainstReference(experiment, CONTIGS)).toThrow(/"a" is a class, which has no coordinates/);
});

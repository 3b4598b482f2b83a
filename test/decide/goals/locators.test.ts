import fc from 'fast-check';
import { expect, it } from 'vitest';
import { AmpliconLocator, TargetLocator } from '../../../src/decide/goals/locators.js';
import { TargetIndex } from '../../../src/decide/target-index.js';
import { hit } from '../../support/experiments.js';

const TILES = [
  { name: 'first', contig: 'v', start: 0, end: 2000, strand: '.' as const },
  { name: 'second', contig: 'v', start: 1600, end: 3600, strand: '.' as const },
];

it.each([
  ['a forward start within the overlap', hit('v', '+', 1630, 1900), 'second'],
  ['a reverse start within the overlap', hit('v', '-', 1700, 1970), 'first'],
  ['a start just outside its primer', hit('v', '+', 1590, 1900), 'second'],
  ['a fragment that only one tile holds', hit('v', '+', 1400, 1800), 'first'],
  ['a whole read', hit('v', '-', 1605, 3598), 'second'],
  ['a hit mostly outside', hit('v', '+', 3500, 3900), undefined],
  ['another contig', hit('w'), undefined],
])('places %s', (_, found, name) => {
  expect(new AmpliconLocator(TILES).locate(found)?.name).toBe(name);
});

it('tells the tiles apart by how long a read had been going when it was seen in their overlap', () => {
  const tileAfter = (bases) => new AmpliconLocator(TILES).locate(hit('v', '+', 1700, 1950), [], bases)?.name;
  expect([tileAfter(200), tileAfter(1500)]).toEqual(['second', 'first']);
});

it('finds exactly the targets that the rules would find one by one', () => {
  const anyTarget = fc
    .tuple(fc.nat(100), fc.nat(40), fc.constantFrom('+', '-', '.'))
    .map(([start, size, strand]) => ({ contig: 'c', start, end: start + size, strand }));
  const anyHit = fc.tuple(fc.constantFrom('+', '-'), fc.nat(120)).map(([strand, at]) => hit('c', strand, at, at + 9));
  const property = fc.property(fc.array(anyTarget), anyHit, fc.nat(10), (targets, found, padding) => {
    const isOn = (target) =>
      new TargetIndex({ file: '', records: [target], wholeReference: false }, padding).isOnTarget(found);
    expect(new Set(new TargetLocator(targets, padding).locate(found))).toEqual(new Set(targets.filter(isOn)));
  });
  fc.assert(property, { seed: 9, numRuns: 300 });
});

import { UserError } from '../../errors.js';
import { lengthOf, type Molecule } from '../molecule.js';
import type { Sample } from '../sample.js';
import type { RunPlan } from './plan.js';

/** A sample whose steps leave nothing of its main sources would otherwise fill the disk. */
const MAX_BASES_WITHOUT_DEPTH = 1e9;

/**
 * The first molecules, up to the plan's number or depth. Only bases of the sample's main contigs count towards a depth.
 * @param partsRead The parts of a molecule that the platform reads.
 */
export function* limited(
  molecules: Iterable<Molecule>,
  { size, mainContigs }: Sample,
  { count = Infinity, depth }: RunPlan,
  partsRead: (molecule: Molecule) => Molecule[],
): Generator<Molecule> {
  const main = new Set(mainContigs);
  let [bases, basesWithoutDepth] = [0, 0];
  for (const drawn of molecules) {
    const molecule = drawn.isDuplex && count === 1 ? { ...drawn, isDuplex: false } : drawn;
    yield molecule;
    count -= molecule.isDuplex ? 2 : 1;
    if (count <= 0) return;
    if (depth === undefined) continue;

    const before = bases;
    for (const { segments } of partsRead(molecule))
      for (const { contig, start, end } of segments) if (main.has(contig)) bases += end - start;
    if (bases >= depth * size) return;
    basesWithoutDepth = bases > before ? 0 : basesWithoutDepth + lengthOf(molecule);
    if (basesWithoutDepth > MAX_BASES_WITHOUT_DEPTH) {
      throw new UserError('The depth cannot be reached, since almost no read is of the reference. Give --reads.');
    }
  }
}

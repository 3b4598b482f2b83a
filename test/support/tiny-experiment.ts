import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../src/simulate/random.js';
import { scratchFolder } from './cli.js';
import { region } from './experiments.js';
import { BOTTLENECK_MODEL, writeDoradoFolder } from './models.js';

/** An experiment that needs no data and little time. Its model has random weights, so nothing maps. */
export function tinyExperiment(regions = region('panel', 'enrich', 'targets = ["plasmid"]')) {
  const folder = scratchFolder();
  const random = new Random(1);
  const [toml, reference, model] = ['experiment.toml', 'reference.fa', 'model'].map((name) => join(folder, name));
  writeFileSync(reference, `>plasmid\n${Array.from({ length: 5000 }, () => 'ACGT'[random.integer(4)]).join('')}\n`);
  writeDoradoFolder(model, BOTTLENECK_MODEL.config, BOTTLENECK_MODEL.shapes);
  writeFileSync(toml, `reference = '${reference}'\nmodel = '${model}'\n${regions}`);
  return { folder, toml, reference, model };
}

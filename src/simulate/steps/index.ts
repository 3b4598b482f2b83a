import type { TomlTable } from '../../formats/toml-file.js';
import { wordFrom } from '../../formats/toml-values.js';
import { type Loading, required } from '../settings.js';
import { barcode } from './barcode.js';
import { cellBarcode } from './cell-barcode.js';
import { duplex } from './duplex.js';
import { filter } from './filter.js';
import { flip } from './flip.js';
import { glue } from './glue.js';
import { junk, randomReads } from './junk.js';
import { merge } from './merge.js';
import { pcr } from './pcr.js';
import { polyA } from './poly-a.js';
import { shuffle } from './shuffle.js';
import type { Step, StepReader } from './step.js';
import { tag } from './tag.js';
import { truncate } from './truncate.js';

const STEPS: Record<string, StepReader> = {
  barcode,
  cell_barcode: cellBarcode,
  duplex,
  filter,
  flip,
  glue,
  junk,
  merge,
  pcr,
  poly_a: polyA,
  random: randomReads,
  shuffle,
  tag,
  truncate,
};

/** Checks the `[[steps]]` under a table. What it returns loads them, as one step. */
export function readSteps(parent: TomlTable, loading: Loading): () => Promise<Step> {
  const loaders = parent.tables('steps').flatMap((table) => {
    const kind = required(table, 'kind', wordFrom(Object.keys(STEPS)));
    if (kind === undefined) return [];
    const load = STEPS[kind](table, loading);
    table.rejectUnknownKeys();
    return load;
  });
  return async () => {
    const steps: Step[] = [];
    for (const load of loaders) steps.push(await load());
    const all: Step = (molecules, random) => steps.reduce((input, step) => step(input, random.fork()), molecules);
    return Object.assign(all, { isEndless: steps.some((step) => step.isEndless) });
  };
}

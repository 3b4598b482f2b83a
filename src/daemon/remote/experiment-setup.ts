import { barcodeKitsOf, type Experiment } from '../../decide/experiment.js';
import type { Method } from '../../engine/mappers/method.js';
import { type Setup, setupOf } from '../../engine/pools/nats/setup.js';

/** All of an experiment that bears on an answer, but the model. The targets and the rules are the daemon's alone. */
export function experimentSetup(experiment: Experiment, method: Method | undefined): Promise<Setup> {
  const { reference, mapper } = experiment;
  const settings = { ...mapper, debugLog: undefined };
  return setupOf({ reference, method: method?.name, mapper: settings, barcodeKits: barcodeKitsOf(experiment) });
}

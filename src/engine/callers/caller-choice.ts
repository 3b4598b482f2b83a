// Which model a run gets or, for a mapper that reads signal, which chemistry.
import { UserError } from '../../errors.js';
import { CHEMISTRIES, type Chemistry, chemistryNamed, chemistryOf } from '../../formats/chemistry.js';
import type { Model } from '../../formats/models/model.js';
import type { RunDescription } from '../../formats/signal-read.js';
import { builtInModelFor, checkModelFits, describeRun, loadModel } from './models.js';

/** What signal is read with: a basecalling model, or the chemistry's own levels. */
export interface Calling {
  model?: Model;
  chemistry?: Chemistry;
}

export interface CallerChoice {
  /** The model or chemistry that the user or the index has fixed, if any. */
  readonly fixed?: Calling;
  /** What a reference can be loaded for before a run is seen. Absent where it must wait for the run's chemistry. */
  readonly beforeRun?: Calling;
  /**
   * @param source Names the run in an error, such as "the run on MS00000".
   * @throws UserError where nothing fits the run.
   */
  forRun(run: RunDescription, source: string): Promise<Calling>;
  /** @throws UserError where a further run does not fit what was chosen for the first. */
  check(calling: Calling, run: RunDescription, source: string): void;
}

/** @param name As for `loadModel`. Left out, each run gets the built-in model of its chemistry. */
export async function chooseBasecaller(name: string | undefined): Promise<CallerChoice> {
  const fixed = name === undefined ? undefined : { model: await loadModel(name) };
  const check: CallerChoice['check'] = ({ model }, run, source) => model && checkModelFits(model, run, source);
  return {
    fixed,
    beforeRun: fixed ?? {},
    check,
    async forRun(run, source) {
      const calling = fixed ?? { model: await loadModel(builtInModelFor(run, source)) };
      check(calling, run, source);
      return calling;
    },
  };
}

/** For a command that has `--insist`: a model that the user has named then serves a run whose labels say otherwise. */
export function overridingLabels(choice: CallerChoice, insist: boolean): CallerChoice {
  const { fixed } = choice;
  if (!fixed) return choice;
  const forRun: CallerChoice['forRun'] = async (run, source) => {
    try {
      return await choice.forRun(run, source);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      if (insist) return fixed;
      throw new UserError(`${error.message} If the run is mislabelled, add --insist.`);
    }
  };
  return { ...choice, forRun };
}

/** A saved index of signal, which serves one chemistry alone. */
export interface SignalIndex {
  chemistry: Chemistry;
  path: string;
}

const CHOICES = CHEMISTRIES.join(' or ');

function misfit({ path, chemistry }: SignalIndex, clash: string, wanted: string): UserError {
  const fix = `Build it again with --chemistry ${wanted}.`;
  return new UserError(`${path} is an index of ${chemistry.toUpperCase()} signal, but ${clash}. ${fix}`);
}

/** With the wrong chemistry nothing would match, and every read could be ejected. */
function chemistryFor(run: RunDescription, source: string, fixed?: Chemistry, index?: SignalIndex): Chemistry {
  const recorded = chemistryOf(run);
  const chemistry = fixed ?? chemistryNamed(recorded);
  if (recorded === undefined || recorded === chemistry) {
    if (chemistry) return chemistry;
    throw new UserError(`Cannot tell the chemistry of ${source} (${describeRun(run)}). Give --model ${CHOICES}.`);
  }
  const clash = `${source} is ${recorded.toUpperCase()} (${describeRun(run)})`;
  if (!chemistryNamed(recorded)) throw new UserError(`This method reads R10.4.1 and R9.4.1 DNA, but ${clash}.`);
  if (index) throw misfit(index, clash, recorded);
  throw new UserError(`The model is ${chemistry}, but ${clash}. Give ${recorded}, or leave the model out.`);
}

/** @param name What the user gave as the model, which here can only name a chemistry. */
export function chooseChemistry(name: string | undefined, index?: SignalIndex): CallerChoice {
  const named = chemistryNamed(name);
  if (name !== undefined && !named) {
    const fault = `This method reads signal without a basecaller, so it cannot use the model ${name}`;
    throw new UserError(`${fault}. Leave it out, or give ${CHOICES}.`);
  }
  if (index && named && named !== index.chemistry) throw misfit(index, `the model is ${named}`, named);
  const chemistry = index?.chemistry ?? named;
  const fixed = chemistry && { chemistry };
  return {
    fixed,
    beforeRun: fixed,
    check: (calling, run, source) => void chemistryFor(run, source, calling.chemistry, index),
    forRun: (run, source) => Promise.resolve({ chemistry: chemistryFor(run, source, chemistry, index) }),
  };
}

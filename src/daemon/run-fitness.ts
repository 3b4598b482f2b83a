// What in a run makes ejection unsafe, or deserves a warning. `targets` and `doctor` both ask here.
import type { Calling } from '../engine/callers/caller-choice.js';
import { describeRun } from '../engine/callers/models.js';
import { CHEMISTRIES, chemistryOf, speedOf, statedSpeedOf, unknownCodeIn } from '../formats/chemistry.js';
import type { Run } from '../minknow/index.js';

export interface RunFitness {
  /** Why nothing may be ejected, with the fix. */
  hold?: string;
  warnings: string[];
}

export interface ReadingChoice {
  calling: Calling;
  /** The user or the index chose it, and not the run's own codes. */
  isNamed: boolean;
}

/** Dorado names a model for its speed, as in `dna_r10.4.1_e8.2_260bps_hac`. */
function speedKnownTo({ model, chemistry }: Calling): number {
  const named = /_(\d+)bps_/.exec(model?.name ?? '')?.[1];
  return named === undefined ? speedOf(model?.chemistry ?? chemistry) : Number(named);
}

function doubtsAbout({ description, isCalibrated, state }: Run, { calling, isNamed }: ReadingChoice): string[] {
  const doubts: string[] = [];
  // MinKNOW calibrates after a run starts.
  if (!isCalibrated && state === 'sequencing') {
    doubts.push('MinKNOW has no calibration for this flow cell, so its signal cannot be read');
  }
  const unknown = unknownCodeIn(description);
  if (unknown !== undefined && !isNamed) {
    const fix = `if you know its chemistry, give --model ${CHEMISTRIES.join(' or ')}`;
    doubts.push(`the code ${unknown} is new to porekeeper, so its chemistry and speed are a guess (${fix})`);
  }
  const [speed, known] = [statedSpeedOf(description), speedKnownTo(calling)];
  const [labelled, chosen] = [chemistryOf(description), calling.model?.chemistry ?? calling.chemistry];
  if (labelled !== undefined && chosen !== undefined && labelled !== chosen && isNamed) {
    doubts.push(`the run (${describeRun(description)}) is labelled ${labelled}, but the model is for ${chosen}`);
  }
  if (speed !== undefined && speed !== known && chosen !== undefined) {
    doubts.push(
      `the run (${describeRun(description)}) goes at ${speed} bases per second, but the model knows ${known}`,
    );
  }
  return doubts;
}

/** @param reading Absent where the experiment reads no signal. */
export function fitnessOf(run: Run, reading: ReadingChoice | undefined, insist = false): RunFitness {
  const warnings: string[] = [];
  if (run.hasOwnAdaptiveSampling) {
    warnings.push(
      "MinKNOW's own adaptive sampling is on for this run, and two selectors give erratic results. Restart the run with it off.",
    );
  }
  const { flowCell, kit, sampleRate } = run.description;
  if (reading && !reading.isNamed && !flowCell && !kit) {
    warnings.push(`The run names no flow cell or kit, so its chemistry was told from its rate of ${sampleRate} Hz.`);
  }
  const doubts = reading ? doubtsAbout(run, reading).join(', and ') : '';
  if (doubts === '') return { warnings };
  if (insist) return { warnings: [...warnings, `Reads are ejected because of --insist, although ${doubts}.`] };
  const hold = `Nothing will be ejected, because ${doubts}. Decisions are still logged. To eject all the same, give --insist.`;
  return { hold, warnings };
}

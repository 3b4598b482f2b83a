import { UserError } from '../../../errors.js';
import { chooseChemistry } from '../../callers/caller-choice.js';
import type { Mapper, MethodOf } from '../mapper.js';
import { expectedSignal, type ExpectedSignal } from './expected-signal.js';
import { readDtwReference } from './reference.js';
import { Warper } from './warper.js';

export interface DtwParts {
  method: 'dtw';
  expected: ExpectedSignal;
  /** For a read whose start was missed, where `expected` holds only the amplicons' starts. */
  expectedJoinedLate?: ExpectedSignal;
}

export async function dtwMethod(path: string, amplicons: string | undefined): Promise<MethodOf<DtwParts>> {
  const { contigs, sequences, spans, joinedLateSpans } = await readDtwReference(path, amplicons);
  return {
    name: 'dtw',
    input: 'signal',
    // A state is kept only once the placing is final.
    firstSampleSearched: ({ state }) => (state.length > 0 ? Infinity : 0),
    contigs: () => Promise.resolve(contigs),
    chooseCaller: (model) => Promise.resolve(chooseChemistry(model)),
    async load({ chemistry }) {
      if (!chemistry) throw new UserError('DTW places signal, and no input is signal. Use the method align.');
      return {
        method: 'dtw',
        expected: await expectedSignal(sequences, spans, chemistry),
        expectedJoinedLate: joinedLateSpans && (await expectedSignal(sequences, joinedLateSpans, chemistry)),
      };
    },
  };
}

export function dtwMapper({ expected, expectedJoinedLate }: DtwParts): Mapper {
  const usual = new Warper(expected);
  const joinedLate = expectedJoinedLate ? new Warper(expectedJoinedLate) : usual;
  return { map: (query, progress) => (query.joinedLate ? joinedLate : usual).map(query, progress) };
}

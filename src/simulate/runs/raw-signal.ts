import type { SignalRead } from '../../formats/signal-read.js';
import { writeBlow5 } from '../../formats/signal/blow5-writer.js';
import { recordTraces, type SignalSettings, type SignalSource } from '../signal/signal-source.js';
import type { Trace } from '../signal/trace.js';
import type { Platform } from './run.js';

/** Writes each molecule's current, as BLOW5. */
export function rawSignal(source: SignalSource, { chemistry, poreModel }: SignalSettings): Platform {
  return {
    settings: { chemistry, pore_model: poreModel, sample_rate: source.run.sampleRate },
    inputs: [poreModel],
    isBlow5: true,
    write(run) {
      function* traces(): Generator<Trace> {
        for (const molecule of run.molecules) yield source.trace(molecule, run.random);
      }
      async function* reads(): AsyncGenerator<SignalRead> {
        for (const { read, molecule } of recordTraces(traces(), source.run, run.random)) {
          yield read;
          await run.record(read.id, [{ molecule }]);
        }
      }
      return writeBlow5(run.output, [source.run], reads(), {
        experiment_type: 'genomic_dna',
        run_id: `simulated_${run.random.uuid()}`,
      });
    },
  };
}

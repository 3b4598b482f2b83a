import type { Command } from 'commander';
import { withEngine } from '../engine/pools/thread-pool.js';
import { withOutputFile } from '../formats/output-file.js';
import { formatFastq } from '../formats/sequence-file.js';
import { workersOption } from './options.js';
import { Progress } from './progress.js';
import {
  firstSecondsOption,
  modelOption,
  openSignal,
  SIGNAL_ARGUMENT,
  SIGNAL_BATCHING,
  type SignalOptions,
} from './signal-input.js';

interface Options extends SignalOptions {
  out?: string;
  workers: number;
}

async function basecall(paths: string[], options: Options): Promise<void> {
  const { model, reads } = await openSignal(paths, options);
  const progress = new Progress(`Calling with ${model.name}`, 'reads');
  await withEngine({ model }, options.workers, (engine) =>
    withOutputFile(
      options.out,
      async (output) => {
        for await (const [read, call] of engine.stream('basecall', reads, SIGNAL_BATCHING)) {
          await output.write(
            formatFastq({ name: read.id, comment: `ch=${read.channel} model=${model.name}`, ...call }),
          );
          progress.advance();
        }
      },
      { inputs: [...paths, options.model] },
    ),
  ).finally(() => progress.stop());
}

export function define(command: Command): void {
  command
    .addArgument(SIGNAL_ARGUMENT)
    .addOption(modelOption())
    .addOption(firstSecondsOption())
    .option('-o, --out <file>', 'FASTQ file, gzipped if it ends in .gz (default: standard output)')
    .addOption(workersOption())
    .action(basecall);
}

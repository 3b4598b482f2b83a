import { UserError } from '../../errors.js';
import type { SignalRead } from '../signal-read.js';
import { type BinaryFile, Damage } from './binary.js';
import { loadZstd, type Unpack } from './compression.js';
import { Hdf5Object } from './hdf5.js';
import { readSamples } from './hdf5-samples.js';
import { countOrZero, flowCellAndKit } from './attributes.js';

export async function* readReads(file: BinaryFile): AsyncGenerator<SignalRead, void> {
  const unzstd = await loadZstd();
  const root = Hdf5Object.root(file);
  const multi = root.names().filter((name) => name.startsWith('read_'));
  for (const name of multi) {
    const group = member(root, name);
    yield parseRead(member(group, 'Raw'), group, unzstd);
  }
  if (multi.length > 0 || root.names().length === 0) return;

  const single = root.child('Raw')?.child('Reads');
  if (!single) {
    throw new UserError(
      `${file.path} holds no reads with raw signal. It may be a bulk FAST5, or hold only events. Give a file of reads.`,
    );
  }
  for (const name of single.names()) yield parseRead(member(single, name), member(root, 'UniqueGlobalKey'), unzstd);
}

function member(group: Hdf5Object, name: string): Hdf5Object {
  const child = group.child(name);
  if (!child) throw new Damage(`a read lacks its ${JSON.stringify(name)}`);
  return child;
}

/** @param context The group that holds the channel's and the run's attributes. */
function parseRead(raw: Hdf5Object, context: Hdf5Object, unzstd: Unpack): SignalRead {
  const read = raw.attributes();
  const channel = member(context, 'channel_id').attributes();
  const [tracking, tags] = ['tracking_id', 'context_tags'].map((name) => context.child(name)?.attributes());
  return {
    id: String(read('read_id') ?? ''),
    channel: countOrZero(channel('channel_number')),
    startSample: countOrZero(read('start_time')),
    run: {
      sampleRate: Number(channel('sampling_rate')),
      ...flowCellAndKit((name) => tracking?.(name) || tags?.(name)),
    },
    calibration: {
      digitisation: Number(channel('digitisation')),
      offset: Number(channel('offset')),
      range: Number(channel('range')),
    },
    samples: readSamples(member(raw, 'Signal'), unzstd),
  };
}

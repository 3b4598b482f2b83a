import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { packagePath } from '../src/package.js';
import { writeShortReads } from './live-load.js';
import { type Figure, median } from './measure.js';
import { keptTime, withRig } from './processes.js';

const READFISH = packagePath('.oracles/readfish/bin/readfish');
const POREKEEPER = [process.execPath, packagePath('dist/cli/main.js')];
const WARM_UP_SECONDS = 8;
const SECONDS = 12;
const BASES_A_SECOND = 400;
/** readfish's default, and its least. */
const THROTTLES = ['0.4', '0'];

interface Cost {
  cores: number;
  medianBases: number;
  ejected: number;
  note: string;
}

function unblockAll([command, ...args]: string[], channels: number, flags: string[] = []): Promise<Cost> {
  return withRig(async (rig) => {
    await writeShortReads(join(rig.folder, 'reads.blow5'), 4);
    const flowCell = ['--flow-cell', 'promethion', '--active-channels', String(channels)];
    const sequencer = await rig.sequencer(['--playback', 'reads.blow5', '--ledger', rig.ledger, ...flowCell]);
    const client = rig.client(command, [...args, 'unblock-all', '--experiment-name', 'bench', ...flags]);
    await sequencer.printed(/message/);
    await delay(1000 * WARM_UP_SECONDS);
    const before = client.cpuSeconds();
    await delay(1000 * SECONDS);
    const cores = (client.cpuSeconds() - before) / SECONDS;
    await sequencer.stop();
    const rows = readFileSync(rig.ledger, 'utf8')
      .split('\n')
      .map((line) => line.split('\t'));
    const lengths = rows.filter((row) => row[6] === 'unblocked').map((row) => BASES_A_SECOND * Number(row[4]));
    const note = keptTime(sequencer) ? '' : ' (the sequencer fell behind)';
    return { cores, medianBases: median(lengths), ejected: lengths.length, note };
  });
}

/** `unblock-all` against the virtual sequencer: the cost of the transport alone, beside readfish's. */
export async function run(): Promise<Figure[]> {
  const counts = [50, 512, 3000];
  const costs: Cost[] = [];
  for (const channels of counts) costs.push(await unblockAll(POREKEEPER, channels));
  const perChannel = costs.map(({ cores }, index) => (1000 * cores) / counts[index]);
  const scaling = {
    name: `CPU ms a second for each channel, at ${counts.join(', ')} channels`,
    value: perChannel.map((cost) => cost.toFixed(3)).join(', '),
    goal: 'no growth',
    met: perChannel.every((cost) => cost <= perChannel[0]),
  };
  if (!existsSync(READFISH)) return [scaling, { name: 'readfish', value: 'not run: run scripts/install-oracles.sh' }];
  const ours = costs[2];
  const figures: Figure[] = [scaling];
  for (const throttle of THROTTLES) {
    const theirs = await unblockAll([READFISH], 3000, ['--throttle', throttle]);
    figures.push(
      {
        name: `Cores at 3,000 channels, beside readfish with --throttle ${throttle}`,
        value: `${ours.cores.toFixed(2)} against ${theirs.cores.toFixed(2)}`,
        goal: 'half',
        met: ours.cores <= theirs.cores / 2,
      },
      {
        name: 'Median ejected length',
        value: `${ours.medianBases.toFixed(0)} bases of ${ours.ejected} reads${ours.note}, against ${theirs.medianBases.toFixed(0)} of ${theirs.ejected}${theirs.note}`,
        goal: 'shorter',
        met: ours.medianBases < theirs.medianBases,
      },
    );
  }
  return figures;
}

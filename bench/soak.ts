import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { BOTTLENECK_MODEL, writeDoradoFolder } from '../test/support/models.js';
import { writeShortReads } from './live-load.js';
import { dataPath, type Figure, median, percent } from './measure.js';
import { withRig } from './processes.js';

const READS = 2_000_000;
const MAX_GROWTH = 0.1;

/** Two million very short reads through the whole daemon, with a tiny random model to keep the workers cheap. */
export function run(): Promise<Figure[]> {
  return withRig(async (rig) => {
    await writeShortReads(join(rig.folder, 'reads.blow5'), 0.15);
    writeDoradoFolder(join(rig.folder, 'model'), BOTTLENECK_MODEL.config, BOTTLENECK_MODEL.shapes);
    const region = '[[regions]]\nname = "soak"\nmode = "enrich"\ntargets = ["MN908947.3"]\nno_map = "unblock"\n';
    writeFileSync(
      join(rig.folder, 'soak.toml'),
      `reference = '${dataPath('refs/sarscov2_MN908947.3.fa.gz')}'\n${region}`,
    );
    const pace = ['--chunk-seconds', '0.1', '--capture-seconds', '0.5'];
    await rig.sequencer(['--playback', 'reads.blow5', '--flow-cell', 'promethion', ...pace]);
    const { daemon, read } = await rig.daemon([
      'targets',
      '--toml',
      'soak.toml',
      '--model',
      'model',
      '--no-mapping-guard',
    ]);

    const samples: { reads: number; megabytes: number }[] = [];
    for (let reads = 0; reads < READS; await delay(1000)) {
      reads = (await read()).sum('actions_total');
      samples.push({ reads, megabytes: daemon.residentMegabytes() });
    }
    const levelFrom = (share: number): number =>
      median(
        samples
          .filter(({ reads }) => reads >= share * READS && reads < (share + 0.1) * READS)
          .map(({ megabytes }) => megabytes),
      );
    const [warm, last] = [levelFrom(0.1), levelFrom(0.9)];
    return [
      {
        name: `Memory over ${READS} reads, ${percent((await read()).shedShare)} of them shed`,
        value: `${warm.toFixed(0)} MB in the second tenth, ${last.toFixed(0)} MB in the last`,
        goal: `within ${percent(MAX_GROWTH)}`,
        met: last <= (1 + MAX_GROWTH) * warm,
      },
    ];
  });
}

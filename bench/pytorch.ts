import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { Basecaller } from '../src/engine/callers/basecaller.js';
import { loadModel } from '../src/engine/callers/models.js';
import { activeCore } from '../src/engine/core/active-core.js';
import { packagePath } from '../src/package.js';
import { readStarts } from './basecaller.js';
import { cpuSeconds, type Figure, median } from './measure.js';
import { DORADO_FAST_R9 } from './models.js';

const PYTHON = process.env.POREKEEPER_TORCH_PYTHON ?? 'python3';
/** PyTorch is at its best with a large batch. */
const READS = 64;
const SAMPLES = 3200;
const GOAL = 2;
const ROUNDS = 7;

/** Our whole call beside PyTorch's network alone, without decoding, on the same batch and in alternating rounds. */
export async function run(): Promise<Figure[]> {
  const name = `${DORADO_FAST_R9.label}, beside PyTorch on one thread`;
  if (spawnSync(PYTHON, ['-c', 'import torch']).status !== 0) {
    return [{ name, value: 'not run: set POREKEEPER_TORCH_PYTHON to a Python that has torch' }];
  }
  const reads = await readStarts('r9', READS, SAMPLES);
  const basecaller = new Basecaller(await loadModel(DORADO_FAST_R9.model));
  const args = [packagePath('bench/pytorch_peer.py'), DORADO_FAST_R9.model, String(reads.length), String(SAMPLES)];
  const peer = spawn(PYTHON, ['-W', 'ignore', ...args], { stdio: ['pipe', 'pipe', 'inherit'] });
  const ratios: number[] = [];
  peer.stdin.write('\n');
  for await (const line of createInterface(peer.stdout)) {
    ratios.push(Number(line) / cpuSeconds(() => basecaller.call(reads)));
    if (ratios.length > ROUNDS) peer.stdin.end();
    else peer.stdin.write('\n');
  }
  if (ratios.length <= ROUNDS) throw new Error('The PyTorch peer failed');
  // The first round warms both up.
  const ratio = median(ratios.slice(1));
  return [
    {
      name,
      value: `${ratio.toFixed(2)} times its speed, with ${activeCore().kernel}`,
      goal: `${GOAL}`,
      met: ratio >= GOAL,
    },
  ];
}

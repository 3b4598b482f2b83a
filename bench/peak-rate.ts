import loadWabt from 'wabt';
import { fastestCpuSeconds } from './measure.js';

const CHAINS = 12;
const TURNS = 5_000_000;
const MULTIPLY_ADDS_PER_DOT = 8;

/** Independent chains of `i32x4.dot_i16x8_s` and `i32x4.add` that never touch memory: no kernel can go faster. */
function loopText(): string {
  const each = (text: (chain: number) => string): string =>
    Array.from({ length: CHAINS }, (_, chain) => text(chain)).join('\n');
  return `(module (func (export "spin") (param $turns i32) (result i32)
    (local $weights v128) ${each((chain) => `(local $sum${chain} v128)`)}
    (local.set $weights (i32x4.splat (local.get $turns)))
    ${each((chain) => `(local.set $sum${chain} (i32x4.splat (i32.add (local.get $turns) (i32.const ${chain}))))`)}
    (loop $again
      ${each((chain) => `(local.set $sum${chain} (i32x4.add (local.get $sum${chain}) (i32x4.dot_i16x8_s (local.get $sum${chain}) (local.get $weights))))`)}
      (br_if $again (local.tee $turns (i32.sub (local.get $turns) (i32.const 1)))))
    (local.get $weights) ${each((chain) => `(local.get $sum${chain}) i32x4.add`)} i32x4.extract_lane 0))`;
}

/** Gives a gauge of the most 16-bit multiply-adds a second that WebAssembly can do on one core, just now. */
export async function peakRateGauge(): Promise<() => number> {
  const { buffer } = (await loadWabt()).parseWat('peak.wat', loopText()).toBinary({});
  const { instance } = await WebAssembly.instantiate(new Uint8Array(buffer));
  const spin = instance.exports.spin as (turns: number) => number;
  return () => (TURNS * CHAINS * MULTIPLY_ADDS_PER_DOT) / fastestCpuSeconds(3, () => spin(TURNS));
}

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadModel } from '../../src/engine/callers/models.js';
import { Network } from '../../src/engine/callers/network.js';
import { chooseCore } from '../../src/engine/core/choose-core.js';
import { loadAddon } from '../../src/engine/core/native/addon.js';
import { packagePath } from '../../src/package.js';
import { scratchFolder } from '../support/cli.js';
import { addon, nativeCore } from '../support/cores.js';
import { describeWith } from '../support/data.js';
import { noise } from '../support/models.js';

const FILE = `${process.platform}-${process.arch}.node`;

function addonWith(kernels: string[], isSound: (name: string) => boolean = () => true) {
  const fake = { used: undefined, supportedKernels: () => kernels, isSound, useKernel: (name) => (fake.used = name) };
  return () => fake;
}

describe('choosing a core', () => {
  const x86 = ['avx512-vnni', 'avx2', 'portable'];

  it.each([
    [undefined, 'avx512-vnni'],
    ['', 'avx512-vnni'],
    ['avx-vnni', 'avx2'],
    [' AVX2 ', 'avx2'],
    ['neon-dot', 'portable'],
  ])('takes the fastest kernel within POREKEEPER_SIMD=%s', (cap, kernel) => {
    const { core, addon: fake, warning } = chooseCore({ POREKEEPER_SIMD: cap }, addonWith(x86));
    expect([core.kind, core.kernel, fake.used, warning]).toEqual(['native', kernel, kernel, undefined]);
  });

  it('passes over a kernel that fails its check or panics in it, and says so', () => {
    const isSound = (name) => {
      if (name === 'avx2') throw new Error('index out of bounds');
      return name === 'portable';
    };
    const { core, warning } = chooseCore({}, addonWith(x86, isSound));
    expect(core.kernel).toBe('portable');
    expect(warning).toMatch(/avx512-vnni and avx2 gave wrong results/);
  });

  it.each([
    [() => 'none is built for darwin-arm64', /darwin-arm64/],
    [addonWith(x86, () => false), /self-check/],
  ])('falls back to WebAssembly with the reason, unless the native core is demanded', (load, reason) => {
    const { core, warning } = chooseCore({}, load);
    expect(core.kind).toBe('wasm');
    expect(warning).toMatch(reason);
    expect(() => chooseCore({ POREKEEPER_CORE: 'native' }, load)).toThrow(reason);
    expect(chooseCore({ POREKEEPER_CORE: 'wasm' }, load).warning).toBeUndefined();
  });

  it('names the choices when a variable is mistyped', () => {
    expect(() => chooseCore({ POREKEEPER_CORE: 'gpu' })).toThrow(/POREKEEPER_CORE is "gpu".*native, wasm/);
    expect(() => chooseCore({ POREKEEPER_SIMD: 'avx3' })).toThrow(/POREKEEPER_SIMD is "avx3".*avx2/);
  });
});

describe('loading the addon', () => {
  it('says why when there is none, or it is not a library', () => {
    const folder = scratchFolder();
    expect(loadAddon(folder)).toMatch(/none is built/);
    writeFileSync(join(folder, FILE), 'version https://git-lfs.github.com/spec/v1\n'.repeat(100));
    expect(loadAddon(folder)).toMatch(/does not load/);
  });
});

describeWith([nativeCore], 'the native core', () => {
  it('is refused when it was built from other sources', () => {
    const [folder, hash] = [scratchFolder(), addon.sourceHash()];
    const built = [`local/${FILE}`, FILE].map((name) => packagePath(`prebuilds/${name}`)).filter(existsSync);
    const bytes = built.map((path) => readFileSync(path)).find((each) => each.includes(hash));
    bytes.write('stale', bytes.indexOf(hash));
    writeFileSync(join(folder, FILE), bytes);
    expect(loadAddon(folder)).toMatch(/built for another version/);
  });

  it('turns a panic into an exception, and works on', async () => {
    const network = new Network(await loadModel('r10.4.1'), chooseCore({ POREKEEPER_CORE: 'native' }).core);
    const signal = noise(600, 1, 1);
    const expected = network.call([signal], true);
    const claimsMore = Uint32Array.of(2 * signal.length);
    expect(() => network.network.call(signal, claimsMore, new Uint8Array(200), new Uint8Array())).toThrow(
      /out of range/,
    );
    expect(network.call([signal], true)).toEqual(expected);
  });

  it('passes its check with every kernel of this processor', () => {
    expect(addon.supportedKernels().filter((name) => !addon.isSound(name))).toEqual([]);
  });
});

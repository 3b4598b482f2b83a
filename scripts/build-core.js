// Builds native/ into wasm/ and prebuilds/, each with the hash of its sources.
//
//   (no flag)     an addon for this computer, in prebuilds/local/, and WebAssembly if it is out of date
//   --wasm        only WebAssembly
//   --all         everything that is committed, on Debian
//   --check       builds nothing, and fails unless everything that is committed is current
//   --check-here  the same, for what this computer would load
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const WASM_TARGET = 'wasm32-unknown-unknown';
const WASM_HASH = 'wasm/sources.sha256';
const WASM_FLAGS = [
  '-Ctarget-feature=+simd128',
  // V8 unrolls loops itself, and spills registers in those that come unrolled.
  '-Cllvm-args=-unroll-runtime=false',
  // Strength reduction turns the constant offsets of loads, which are free, into additions.
  '-Cllvm-args=-disable-lsr',
];
/** The platforms whose addons are committed, by Node's names for them. */
const SHIPPED = {
  'linux-x64': { target: 'x86_64-unknown-linux-gnu', linker: 'x86_64-linux-gnu-gcc' },
  'linux-arm64': { target: 'aarch64-unknown-linux-gnu', linker: 'aarch64-linux-gnu-gcc' },
  'win32-x64': { target: 'x86_64-pc-windows-gnu', linker: 'x86_64-w64-mingw32-gcc' },
};
const HOST = `${process.platform}-${process.arch}`;
const TARGET_FOLDER = resolve('native', process.env.CARGO_TARGET_DIR ?? 'target');
/** Debian's compiler has no standard library for other targets, but can build one. */
const DEBIAN = { cargo: '/usr/bin/cargo', env: { RUSTC: '/usr/bin/rustc', RUSTC_BOOTSTRAP: '1' } };

function fail(message) {
  console.error(message);
  process.exit(1);
}

function hashSources() {
  const rustFiles = readdirSync('native/src', { recursive: true })
    .filter((name) => name.endsWith('.rs'))
    .map((name) => `native/src/${name.replaceAll('\\', '/')}`);
  const hash = createHash('sha256');
  const manifests = ['native/Cargo.lock', 'native/Cargo.toml', 'native/build.rs', 'scripts/build-core.js'];
  for (const path of [...manifests, ...rustFiles.sort()]) {
    hash.update(`${path}\0${readFileSync(path, 'utf8').replaceAll('\r\n', '\n')}\0`);
  }
  return hash.digest('hex');
}

const sourceHash = hashSources();
const shippedPath = (platform) => `prebuilds/${platform}.node`;
const LOCAL_PATH = `prebuilds/local/${HOST}.node`;
/** Each addon has the hash compiled into it. */
const isCurrent = (path) => existsSync(path) && readFileSync(path).includes(sourceHash);

function toolchainFor(target) {
  const probe = target ? ['rustup', ['target', 'add', target]] : ['cargo', ['--version']];
  if (spawnSync(...probe, { stdio: 'ignore' }).status === 0) return { cargo: 'cargo', env: {} };
  if (existsSync(DEBIAN.cargo) && existsSync('/usr/bin/wasm-ld-22')) return DEBIAN;
  fail(
    `No Rust toolchain for ${target ?? HOST}. Install rustup, or Debian's rustc-web, cargo-web, rust-web-src and lld-22.`,
  );
}

function cargoBuild(toolchain, args, flags, env = {}) {
  const options = { cwd: 'native', stdio: 'inherit', env: { ...process.env, ...toolchain.env, ...env } };
  execFileSync(toolchain.cargo, ['fetch', '--locked'], options);
  // Panic messages hold source paths; the builder's home folder has no place in a published file.
  const registry = join(process.env.CARGO_HOME ?? join(homedir(), '.cargo'), 'registry', 'src');
  const remaps = readdirSync(registry).map((folder) => `--remap-path-prefix=${join(registry, folder)}=crates`);
  options.env.CARGO_ENCODED_RUSTFLAGS = [...flags, ...remaps].join('\x1f');
  execFileSync(toolchain.cargo, ['build', '--locked', ...args], options);
}

/** By renaming, since a running process may have the old addon mapped. */
function install(built, path) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, readFileSync(built));
  renameSync(`${path}.new`, path);
}

function buildWasm() {
  const toolchain = toolchainFor(WASM_TARGET);
  const [args, flags] = toolchain === DEBIAN ? [['-Zbuild-std=std,panic_abort'], ['-Clinker=wasm-ld-22']] : [[], []];
  cargoBuild(toolchain, ['--release', '--target', WASM_TARGET, ...args], [...WASM_FLAGS, ...flags]);
  install(join(TARGET_FOLDER, WASM_TARGET, 'release', 'porekeeper_core.wasm'), 'wasm/core.wasm');
  writeFileSync(WASM_HASH, `${sourceHash}\n`);
}

/** napi's build script asks for a libnode.dll. An empty one serves, since Node's functions are looked up on loading. */
function emptyLibnode(linker) {
  const folder = join(TARGET_FOLDER, 'libnode');
  mkdirSync(folder, { recursive: true });
  execFileSync(linker, ['-shared', '-x', 'c', '-', '-o', join(folder, 'libnode.dll')], { input: '' });
  return folder;
}

function buildAddon(platform, path) {
  const { target, linker } = platform === HOST ? {} : SHIPPED[platform];
  const toolchain = toolchainFor(target);
  const args = ['--profile', 'addon', '--features', 'node'];
  const env = { POREKEEPER_SOURCE_HASH: sourceHash };
  if (target) {
    if (spawnSync(linker, ['--version']).status !== 0)
      fail(`Building for ${platform} needs ${linker}. See CONTRIBUTING.md.`);
    args.push('--target', target, ...(toolchain === DEBIAN ? ['-Zbuild-std=std,panic_unwind'] : []));
    env[`CARGO_TARGET_${target.toUpperCase().replaceAll('-', '_')}_LINKER`] = linker;
    if (platform.startsWith('win32')) env.LIBNODE_PATH = emptyLibnode(linker);
  }
  cargoBuild(toolchain, args, [], env);
  const system = platform.split('-')[0];
  const library =
    { win32: 'porekeeper_core.dll', darwin: 'libporekeeper_core.dylib' }[system] ?? 'libporekeeper_core.so';
  install(join(TARGET_FOLDER, target ?? '', 'addon', library), path);
}

function check(paths, command) {
  const stale = paths.filter((path) => !isCurrent(path));
  if (stale.length > 0) fail(`Not built from today's native/: ${stale.join(', ')}. Run "${command}".`);
}

const JOBS = {
  ''() {
    buildAddon(HOST, LOCAL_PATH);
    if (!isCurrent(WASM_HASH)) buildWasm();
  },
  '--wasm': buildWasm,
  '--all'() {
    buildWasm();
    for (const platform of Object.keys(SHIPPED)) buildAddon(platform, shippedPath(platform));
  },
  '--check': () => check([WASM_HASH, ...Object.keys(SHIPPED).map(shippedPath)], 'npm run build:core -- --all'),
  '--check-here'() {
    const addons = [LOCAL_PATH, shippedPath(HOST)].filter(existsSync);
    check([WASM_HASH, ...(addons.some(isCurrent) ? [] : addons)], 'npm run build:core');
  },
};
const job = JOBS[process.argv[2] ?? ''] ?? fail(`Give no flag, or one of${Object.keys(JOBS).join(' ')}.`);
job();

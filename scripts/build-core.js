// Builds native/ into wasm/ and records a hash of its sources. With --check, only tests that hash.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const TARGET = 'wasm32-unknown-unknown';
const HASH_FILE = 'wasm/sources.sha256';
const CODE_FLAGS = [
  '-Ctarget-feature=+simd128',
  // V8 unrolls loops itself, and spills registers in those that come unrolled.
  '-Cllvm-args=-unroll-runtime=false',
  // Strength reduction turns the constant offsets of loads, which are free, into additions.
  '-Cllvm-args=-disable-lsr',
];

function hashSources() {
  const rustFiles = readdirSync('native/src', { recursive: true })
    .filter((name) => name.endsWith('.rs'))
    .map((name) => `native/src/${name.replaceAll('\\', '/')}`);
  const hash = createHash('sha256');
  for (const path of ['native/Cargo.lock', 'native/Cargo.toml', 'scripts/build-core.js', ...rustFiles.sort()]) {
    hash.update(`${path}\0${readFileSync(path, 'utf8').replaceAll('\r\n', '\n')}\0`);
  }
  return hash.digest('hex');
}

/** rustup where it can supply the target; otherwise Debian's compiler, which builds the standard library itself. */
function findToolchain() {
  if (spawnSync('rustup', ['target', 'add', TARGET], { stdio: 'ignore' }).status === 0) {
    return { cargo: 'cargo', args: [], flags: [], env: {} };
  }
  if (existsSync('/usr/bin/cargo') && existsSync('/usr/bin/wasm-ld-22')) {
    return {
      cargo: '/usr/bin/cargo',
      args: ['-Zbuild-std=std,panic_abort'],
      flags: ['-Clinker=wasm-ld-22'],
      env: { RUSTC: '/usr/bin/rustc', RUSTC_BOOTSTRAP: '1' },
    };
  }
  console.error(
    `No Rust toolchain for ${TARGET}. Install rustup, or Debian's rustc-web, cargo-web, rust-web-src and lld-22.`,
  );
  process.exit(1);
}

function build() {
  const { cargo, args, flags, env } = findToolchain();
  // Panic messages hold source paths; the builder's home folder has no place in a published file.
  const cargoHome = process.env.CARGO_HOME ?? `${process.env.HOME}/.cargo`;
  const registry = `${cargoHome}/registry/src`;
  execFileSync(cargo, ['fetch', '--locked'], { cwd: 'native', stdio: 'inherit' });
  const remaps = readdirSync(registry).map((folder) => `--remap-path-prefix=${registry}/${folder}=crates`);
  execFileSync(cargo, ['build', '--release', '--locked', '--target', TARGET, ...args], {
    cwd: 'native',
    stdio: 'inherit',
    env: {
      ...process.env,
      ...env,
      CARGO_ENCODED_RUSTFLAGS: [...CODE_FLAGS, ...remaps, ...flags].join('\x1f'),
    },
  });
  writeFileSync(
    'wasm/core.wasm',
    readFileSync(`${process.env.CARGO_TARGET_DIR ?? 'native/target'}/${TARGET}/release/porekeeper_core.wasm`),
  );
  writeFileSync(HASH_FILE, `${hashSources()}\n`);
}

if (!process.argv.includes('--check')) {
  build();
} else if (readFileSync(HASH_FILE, 'utf8').trim() !== hashSources()) {
  console.error(
    'wasm/ was built from other sources than native/ now holds. Run "npm run build:core" and commit wasm/.',
  );
  process.exit(1);
}

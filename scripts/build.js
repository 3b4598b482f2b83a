// Installs the packages if they are missing or out of date, then compiles src/ into dist/. Needs no Rust.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command, args, options = {}) {
  // Standard output is left to the command that follows the build.
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function packagesAreCurrent() {
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = existsSync('package-lock.json') ? readJson('package-lock.json').packages : {};
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const folder = `node_modules/${name}`;
    if (!existsSync(`${folder}/package.json`)) return false;
    return !(folder in locked) || readJson(`${folder}/package.json`).version === locked[folder].version;
  });
}

function generateProtocolTypes() {
  const folder = 'src/minknow/generated';
  const stamp = `${folder}/sources.sha256`;
  const files = readdirSync('proto/minknow_api').map((name) => `minknow_api/${name}`);
  // These must agree with the loader's options in src/minknow/api.ts.
  const flags = ['--longs=Number', '--defaults', '--oneofs', '--grpcLib=@grpc/grpc-js', '--importFileExtension=.js'];
  const sources = [...flags, ...files.map((file) => readFileSync(`proto/${file}`, 'utf8'))];
  const hash = createHash('sha256').update(sources.join('\0')).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  rmSync(folder, { recursive: true, force: true });
  const generator = 'node_modules/@grpc/proto-loader/build/bin/proto-loader-gen-types.js';
  run(process.execPath, [generator, '--includeDirs=proto', `--outDir=${folder}`, ...flags, ...files]);
  writeFileSync(stamp, hash);
}

if (!packagesAreCurrent()) {
  // Under `npm install --global`, this npm would inherit that flag.
  const here = ['--global=false', '--location=project'];
  run('npm', ['ci', '--ignore-scripts', '--include=dev', ...here], { shell: process.platform === 'win32' });
}
generateProtocolTypes();
run(process.execPath, ['node_modules/typescript/bin/tsc']);
chmodSync('dist/cli/main.js', 0o755);

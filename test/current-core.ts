// Runs before any test, so that a core built from older Rust is never tested in silence.
import { spawnSync } from 'node:child_process';

export function setup() {
  const { status, stderr } = spawnSync(process.execPath, ['scripts/build-core.js', '--check-here'], {
    encoding: 'utf8',
  });
  if (status === 0) return;
  if (process.env.CI) throw new Error(stderr);
  console.warn(`WARNING: these tests do not run today's core. ${stderr}`);
}

import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { packagePath } from '../../src/package.js';

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'porekeeper-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export interface StartOptions {
  cwd?: string;
  env?: Record<string, string>;
}

/** Starts a program, which is killed when the test ends. */
export function startProcess(command: string, args: string[], { cwd, env }: StartOptions = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  const changes = new EventEmitter();
  let closed = false;
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
      changes.emit('change');
    });
  }
  const finished = once(child, 'close').then(([status]) => {
    closed = true;
    changes.emit('change');
    return { status, ...output };
  });
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await finished;
  });

  /** Resolves once either stream has printed a match. */
  async function printed(pattern: RegExp) {
    for (;;) {
      const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr);
      if (match) return match;
      if (closed) throw new Error(`Ended without printing ${pattern}:\n${output.stdout}${output.stderr}`);
      await once(changes, 'change');
    }
  }
  return { child, output, finished, printed };
}

/** Starts the built command. */
export function startPorekeeper(args: string[], options?: StartOptions) {
  return startProcess(process.execPath, [packagePath('dist/cli/main.js'), ...args], options);
}

export function runPorekeeper(args: string[], options?: StartOptions) {
  return startPorekeeper(args, options).finished;
}

/** The command must fail with one line, and so without a stack trace. */
export async function expectRefusal(args: string[], message: RegExp, options?: StartOptions) {
  const { status, stderr } = await runPorekeeper(args, options);
  expect(stderr).toMatch(message);
  expect(stderr.trimEnd().split('\n')).toHaveLength(1);
  expect(status).toBe(1);
}

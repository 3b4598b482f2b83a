import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { withOutputFile } from '../../src/formats/output-file.js';
import { scratchFolder } from '../support/cli.js';

const LONG = 'ACGT'.repeat(200_000);

it('gives the file its name only when it is complete, gzipped by its suffix', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'a.fa.gz');
  await withOutputFile(path, async (output) => {
    await output.write(LONG);
    await output.write(Buffer.from('end'));
    expect(existsSync(path)).toBe(false);
  });
  expect(gunzipSync(readFileSync(path)).toString()).toBe(`${LONG}end`);
  expect(readdirSync(folder)).toEqual(['a.fa.gz']);
});

it('leaves the previous file when the job fails', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'a');
  writeFileSync(path, 'old');
  const job = withOutputFile(path, async (output) => {
    await output.write(LONG);
    throw new Error('failed');
  });
  await expect(job).rejects.toThrow('failed');
  expect(readFileSync(path, 'utf8')).toBe('old');
  expect(readdirSync(folder)).toEqual(['a']);
});

it.each([
  ['a.pod5', true],
  ['a.BAM', false],
  ['a.blow5', false],
])("does not replace a run's %s", async (name, isBlow5) => {
  const path = join(scratchFolder(), name);
  writeFileSync(path, 'old');
  await expect(withOutputFile(path, (output) => output.write('new'), { isBlow5 })).rejects.toThrow(/a run's reads/);
  expect(readFileSync(path, 'utf8')).toBe('old');
});

it('writes through a link, and refuses one that leads to an input', async () => {
  const folder = scratchFolder();
  const [link, target] = [join(folder, 'link'), join(folder, 'target')];
  symlinkSync('target', link);
  await withOutputFile(link, (output) => output.write('new'));
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  await expect(withOutputFile(link, async () => {}, { inputs: [target] })).rejects.toThrow(/also an input/);
  expect(readFileSync(target, 'utf8')).toBe('new');
});

it('writes into a named pipe', async () => {
  const pipe = join(scratchFolder(), 'pipe');
  execFileSync('mkfifo', [pipe]);
  const [text] = await Promise.all([readFile(pipe, 'utf8'), withOutputFile(pipe, (output) => output.write(LONG))]);
  expect(text).toBe(LONG);
  expect(lstatSync(pipe).isFIFO()).toBe(true);
});

it('names a path that cannot be written', async () => {
  const folder = scratchFolder();
  await expect(withOutputFile(join(folder, 'no/a'), async () => {})).rejects.toThrow(/Cannot write .*no\/a: no such/);
  await expect(withOutputFile(folder, async () => {})).rejects.toThrow(/Name a file/);
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readLines, readTextFile } from '../../src/formats/text-file.js';
import { scratchFolder } from '../support/cli.js';
import { collect } from '../support/signal.js';

function saved(content: Buffer | string) {
  const path = join(scratchFolder(), 'targets.txt');
  writeFileSync(path, content);
  return path;
}

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
];
const PACKINGS = [
  (bytes) => bytes,
  (bytes) => gzipSync(bytes),
  (bytes) => Buffer.concat([gzipSync(bytes.subarray(0, 1)), gzipSync(bytes.subarray(1))]),
];

it('gives the same text however it was saved', async () => {
  const path = saved('');
  const lines = fc.array(fc.string({ unit: fc.constantFrom(...'a1\t µ🧬') })).map((lines) => ['name', ...lines]);
  const forms = [fc.constantFrom('\n', '\r\n', '\r'), fc.constantFrom(...ENCODINGS), fc.constantFrom(...PACKINGS)];
  const property = fc.asyncProperty(lines, ...forms, async (lines, end, encode, pack) => {
    writeFileSync(path, pack(encode(lines.join(end) + end)));
    expect(await readTextFile(path)).toBe(`${lines.join('\n')}\n`);
    expect(await collect(readLines(path))).toEqual(lines);
  });
  await fc.assert(property, { seed: 1 });
});

it('joins a line end or a character that falls between two chunks', async () => {
  const long = 'a'.repeat(2 ** 18 - 1);
  expect(await collect(readLines(saved(`${long}\r\nb`)))).toEqual([long, 'b']);
  expect(await collect(readLines(saved(`${long}µ`)))).toEqual([`${long}µ`]);
});

const packed = gzipSync('chr1\t1\t100\n'.repeat(100));
const bgzipEnd = Buffer.from('1f8b08040000000000ff0600424302001b0003000000000000000000', 'hex');
const bgzipBlock = Buffer.concat([bgzipEnd.subarray(0, 18), gzipSync('chr1\n').subarray(10)]);

it('reads bgzip', async () => {
  expect(await readTextFile(saved(Buffer.concat([bgzipBlock, bgzipBlock, bgzipEnd])))).toBe('chr1\nchr1\n');
});

it.each([
  ['cut gzip', packed.subarray(0, -9), /targets\.txt is cut short/],
  ['bgzip cut between blocks', bgzipBlock, /is cut short/],
  ['a wrong checksum', Buffer.from(packed).fill(1, packed.length - 8), /damaged gzip/],
  ['a legacy code page', Buffer.from('a\nb\nµl\n', 'latin1'), /line 3: .* Save the file as UTF-8/],
  ['binary data', Buffer.from([1, 2, 3, 0, 0, 7]), /not a text file/],
  ['a workbook', Buffer.from('PK\x03\x04...'), /workbook/],
])('refuses %s', async (_, content, message) => {
  await expect(readTextFile(saved(content))).rejects.toThrow(message);
  await expect(collect(readLines(saved(content)))).rejects.toThrow(message);
});

it('refuses a missing file, a folder, and text over the limits', async () => {
  await expect(readTextFile(join(scratchFolder(), 'no'))).rejects.toThrow(/no such file/);
  await expect(readTextFile(scratchFolder())).rejects.toThrow(/Name a file/);
  await expect(readTextFile(saved(packed), { maxBytes: 500 })).rejects.toThrow(/over the limit of 500 bytes/);
  await expect(collect(readLines(saved('a\nbbbbb\n'), { maxLineBytes: 4 }))).rejects.toThrow(/line 2: longer than/);
});

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UserError } from '../../src/errors.js';
import { findSignalFiles, isSignalPath, readSignal } from '../../src/formats/signal-files.js';
import { packagePath } from '../../src/package.js';
import { scratchFolder } from '../support/cli.js';
import { describeWith } from '../support/data.js';
import { blueCrab, ontTools } from '../support/oracles.js';
import { collectReads, saveReads } from '../support/signal.js';

const FIXTURES = packagePath('test/formats/fixtures');
const NAMES = fs.readdirSync(FIXTURES);
const fixture = (name: string) => fs.readFileSync(join(FIXTURES, name));
const RUN = { sampleRate: 5000, flowCell: 'FLO-MIN114', kit: 'sqk-lsk114' };

/** What write-signal.py writes. */
function expectedReads(count: number, longest: number) {
  return Array.from({ length: count }, (_, index) => ({
    id: `00000000-0000-0000-0000-${(index + 1).toString(16).padStart(12, '0')}`,
    channel: index + 1,
    startSample: 2 ** 33 + index,
    run: RUN,
    calibration: { digitisation: 8192, offset: 4, range: 1024 },
    samples: Int16Array.from({ length: index === 0 ? longest : 1 + (index % 97) }, (_, at) =>
      at % 50 === 49 ? 32767 : at % 50 === 48 ? -32768 : (at * at + index) % 301,
    ),
  }));
}

/** Comparing long arrays value by value is slow. */
const comparable = (reads) =>
  reads.map((read) => ({ ...read, samples: Buffer.from(read.samples.buffer).toString('hex') }));

function saved(name: string, content: Buffer | string) {
  const path = join(scratchFolder(), name);
  fs.writeFileSync(path, content);
  return path;
}

describe.each(NAMES)('%s', (name) => {
  it('is read by its content, whatever its name', async () => {
    expect(await collectReads(saved('data.bin', fixture(name)))).toEqual(expectedReads(2, 200));
  });

  it('is refused wherever it is cut', async () => {
    const bytes = fixture(name);
    const path = saved(name, '');
    const cuts = fc.nat(bytes.length - 1).filter((length) => !name.endsWith('.slow5') || bytes[length - 1] !== 10);
    const property = fc.asyncProperty(cuts, async (length) => {
      fs.writeFileSync(path, bytes.subarray(0, length));
      await expect(findSignalFiles([path])).rejects.toThrow(/is (cut short|empty|not a POD5)/);
    });
    await fc.assert(property, { seed: 1 });
  });

  it('gives reads or one clear line, however it is corrupted', async () => {
    const original = fixture(name);
    const path = saved(name, '');
    const places = fc.noBias(fc.nat(original.length - 1));
    const edits = fc.array(fc.tuple(places, fc.nat(255), fc.constantFrom(1, 4, 8)), { minLength: 1, maxLength: 6 });
    let refusals = 0;
    const property = fc.asyncProperty(edits, async (edits) => {
      const bytes = Buffer.from(original);
      for (const [at, value, length] of edits) bytes.fill(value, at, Math.min(at + length, bytes.length));
      fs.writeFileSync(path, bytes);
      await collectReads(path).catch((error) => {
        if (!(error instanceof UserError)) throw error;
        expect(error.message).toContain(path);
        expect(error.message).not.toContain('\n');
        refusals++;
      });
    });
    await fc.assert(property, { seed: 2, numRuns: 400 });
    expect(refusals).toBeGreaterThan(50);
  });
});

it('reads a POD5 file whose tables lie beyond 4 GB', async () => {
  const bytes = fixture('vbz.pod5');
  const shift = 5 * 2 ** 30;
  const marks = [...bytes.toString('latin1').matchAll(/ARROW1/g)].map((match) => match.index);
  expect(marks).toHaveLength(6);
  for (let table = 0; table < marks.length; table += 2) {
    const entry = BigInt64Array.from([marks[table], marks[table + 1] + 6 - marks[table]], BigInt);
    bytes.writeBigInt64LE(entry[0] + BigInt(shift), bytes.lastIndexOf(Buffer.from(entry.buffer)));
  }
  const path = saved('large.pod5', bytes.subarray(0, 24));
  const sparse = fs.openSync(path, 'r+');
  fs.writeSync(sparse, bytes, 0, bytes.length, shift);
  fs.closeSync(sparse);
  expect(await collectReads(path)).toEqual(expectedReads(2, 200));
});

it('refuses a claimed size without allocating it', async () => {
  const bytes = fixture('svb.blow5');
  bytes.writeBigUInt64LE(2n ** 40n, 68 + bytes.readUInt32LE(64));
  await expect(collectReads(saved('a.blow5', bytes))).rejects.toThrow(/a\.blow5 is damaged: it claims 1099511627776/);
});

it('reads SLOW5 with a byte-order mark and CRLF', async () => {
  const text = `\ufeff${fixture('text.slow5').toString().replaceAll('\n', '\r\n')}\r\n`;
  expect(await collectReads(saved('a.slow5', text))).toEqual(expectedReads(2, 200));
});

describe('paths', () => {
  it('are searched in order, each file once, past other files and circular links', async () => {
    const folder = scratchFolder();
    fs.mkdirSync(join(folder, 'a'));
    for (const name of ['b.pod5', 'a/unnamed', 'c.pod5.tmp']) fs.writeFileSync(join(folder, name), fixture('vbz.pod5'));
    for (const name of ['._b.pod5', 'report.html']) fs.writeFileSync(join(folder, name), 'other');
    fs.symlinkSync(folder, join(folder, 'a/loop'));
    fs.symlinkSync('gone', join(folder, 'dangling'));
    const files = await findSignalFiles([folder, join(folder, 'b.pod5')]);
    expect(files.map(({ path }) => path)).toEqual([join(folder, 'a/unnamed'), join(folder, 'b.pod5')]);
  });

  it('are all checked before the first read', async () => {
    const first = (path: string) => readSignal([join(FIXTURES, 'vbz.pod5'), path]).next();
    await expect(first(join(scratchFolder(), 'missing.pod5'))).rejects.toThrow(/Cannot read .*missing\.pod5: no such/);
    await expect(first(saved('a.pod5', ''))).rejects.toThrow(/a\.pod5 is empty/);
    await expect(first(saved('a.fastq', '@a\nA\n+\nI\n'))).rejects.toThrow(/is not a POD5, BLOW5, SLOW5 or FAST5/);
    await expect(first(scratchFolder())).rejects.toThrow(/holds no POD5/);
    await expect(first(join(saved('bad.blow5', 'text'), '..'))).rejects.toThrow(/bad\.blow5 is not a/);
  });

  it('are told from sequence files', async () => {
    const paths = [FIXTURES, saved('x', fixture('vbz.fast5')), saved('empty.pod5', ''), saved('a.fa', '>a\nA\n'), '-'];
    expect(await Promise.all(paths.map(isSignalPath))).toEqual([true, true, true, false, false]);
  });
});

it('reads back any BLOW5 file that it writes', async () => {
  const path = join(scratchFolder(), 'a.blow5');
  const read = fc.record(
    {
      id: fc.uuid(),
      channel: fc.nat(3000),
      startSample: fc.maxSafeNat(),
      run: fc.constantFrom(RUN, { sampleRate: 4000 }),
      calibration: fc.constant({ digitisation: 2048, offset: -240.5, range: 748.58 }),
      samples: fc.int16Array({ maxLength: 300, size: 'max' }),
    },
    { noNullPrototype: true },
  );
  const property = fc.asyncProperty(fc.array(read, { minLength: 1 }), async (reads) => {
    expect(comparable(await collectReads(await saveReads(path, reads)))).toEqual(comparable(reads));
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

describeWith([ontTools], 'against pod5, pyslow5 and h5py', () => {
  it('reads what they write, with many batches and deep indexes', async () => {
    const folder = scratchFolder();
    execFileSync(ontTools.python, [packagePath('test/formats/write-signal.py'), folder, '1200', '250000'], {
      stdio: 'pipe',
    });
    const expected = comparable(expectedReads(1200, 250_000));
    const files = await findSignalFiles([folder]);
    expect(files).toHaveLength(11);
    for (const { path } of files) {
      const reads = comparable(await collectReads(path));
      expect(reads, path).toEqual(path.endsWith('single.fast5') ? expected.slice(0, 1) : expected);
    }
  });

  it('writes BLOW5 that pyslow5 reads', async () => {
    const reads = expectedReads(3, 500);
    const script = `
import json, sys, pyslow5
file = pyslow5.Open(sys.argv[1], 'r')
print(json.dumps([{
  'id': r['read_id'], 'channel': int(r['channel_number']), 'startSample': r['start_time'], 'samples': r['signal'].tolist(),
  'calibration': {key: r[key] for key in ('digitisation', 'offset', 'range')},
  'run': {'sampleRate': r['sampling_rate'], 'flowCell': file.get_header_value('flow_cell_product_code'),
          'kit': file.get_header_value('sequencing_kit')},
} for r in file.seq_reads(aux='all')]))`;
    const path = await saveReads(join(scratchFolder(), 'a.blow5'), reads);
    const found = JSON.parse(execFileSync(ontTools.python, ['-c', script, path], { encoding: 'utf8' }));
    expect(found).toEqual(reads.map((read) => ({ ...read, samples: [...read.samples] })));
  });
});

describeWith([blueCrab], 'against blue-crab', () => {
  it('writes BLOW5 that converts to POD5', async () => {
    const [folder, reads] = [scratchFolder(), expectedReads(3, 500)];
    const [blow5, pod5] = [await saveReads(join(folder, 'a.blow5'), reads), join(folder, 'a.pod5')];
    execFileSync(join(blueCrab.bin, 'blue-crab'), ['s2p', blow5, '-o', pod5], { stdio: 'pipe' });
    const signalOf = (some) => some.map(({ id, channel, samples }) => [id, channel, samples.join()]);
    expect(signalOf(await collectReads(pod5))).toEqual(signalOf(reads));
  });
});

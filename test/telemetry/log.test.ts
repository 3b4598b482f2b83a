import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { BGZF_END } from '../../src/formats/bgzf.js';
import { refuseOtherContent } from '../../src/formats/data-files.js';
import { readTextFile } from '../../src/formats/text-file.js';
import { AppendFile } from '../../src/telemetry/append-file.js';
import { Log } from '../../src/telemetry/log.js';
import { scratchFolder } from '../support/cli.js';

describe('Log', () => {
  it("fills in Python's fields, leaves the message alone, and filters by level", async () => {
    const lines = [];
    const file = join(scratchFolder(), 'run.log');
    const log = new Log({
      level: 'warning',
      format: '%(levelname)-8s|%(name)s 9%% %(message)s',
      file,
      write: (line) => lines.push(line),
    });
    log.info('quiet');
    log.error('100% of %(name)s $&');
    await log.close();
    expect(lines).toEqual(['ERROR   |porekeeper 9% 100% of %(name)s $&\n']);
    expect(readFileSync(file, 'utf8')).toBe(lines[0]);
  });

  it("keeps a name's control characters from making lines or moving the cursor", () => {
    const lines = [];
    const log = new Log({ format: '%(message)s', write: (line) => lines.push(line) });
    log.info('run\nforged \x1b[2J\x9b:\n  a listed problem');
    expect(lines).toEqual(['run\\nforged \\u001b[2J\\u009b:\n  a listed problem\n']);
  });

  it('marks a warning in the default format', () => {
    const lines = [];
    new Log({ write: (line) => lines.push(line) }).warning('look');
    expect(lines[0]).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3} porekeeper WARNING: look\n$/);
  });
});

describe('AppendFile', () => {
  it('writes the header only to a new file', async () => {
    const path = join(scratchFolder(), 'table.tsv');
    for (const row of ['1\n', '2\n']) {
      const file = new AppendFile(path, { header: 'n\n', onFailure: expect.unreachable });
      file.append(row);
      await file.close();
    }
    expect(readFileSync(path, 'utf8')).toBe('n\n1\n2\n');
  });

  it('writes BGZF under a name ending in .gz, unless the file began as text', async () => {
    const [packed, plain] = ['new', 'old'].map((name) => join(scratchFolder(), `${name}.tsv.gz`));
    writeFileSync(plain, 'n\n');
    for (const path of [packed, packed, plain]) {
      refuseOtherContent(path, 'n\n', 'the table');
      const file = new AppendFile(path, { header: 'n\n', onFailure: expect.unreachable });
      file.append('1\n');
      await file.close();
    }
    expect([await readTextFile(packed), readFileSync(plain, 'utf8')]).toEqual(['n\n1\n1\n', 'n\n1\n']);
    expect(readFileSync(packed).subarray(-BGZF_END.length)).toEqual(BGZF_END);
    expect(() => refuseOtherContent(packed, 'other', 'the table')).toThrow(/holds something else/);
  });

  it('reports a failure once, and loses nothing if the place comes back', async () => {
    const folder = join(scratchFolder(), 'late');
    const failures = [];
    const file = new AppendFile(join(folder, 'table.tsv'), {
      header: 'n\n',
      onFailure: (error) => failures.push(error.message),
    });
    file.append('1\n');
    mkdirSync(folder);
    await file.close();
    expect(failures).toEqual([expect.stringMatching(/^Cannot write .*table\.tsv: no such file/)]);
    expect(readFileSync(file.path, 'utf8')).toBe('n\n1\n');
  });

  it.runIf(existsSync('/dev/full'))('does not throw on a full disk', async () => {
    const failures = [];
    const file = new AppendFile('/dev/full', { onFailure: (error) => failures.push(error.message) });
    file.append('1\n');
    await file.close();
    expect(failures).toEqual([expect.stringMatching(/no space left/)]);
  });
});

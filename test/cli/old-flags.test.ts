import { Command } from 'commander';
import { expect, it } from 'vitest';
import { addOldOptions, oldFlagNotices, selectingChannels } from '../../src/cli/old-flags.js';

const parse = (line: string) => addOldOptions(new Command()).parse(line.split(' '), { from: 'user' }).opts();

it('names every old flag and its successor in one notice', () => {
  const flags = parse('--cache-size 3000 --batch-size 3000 --channels 1 256 --chunk-log c.tsv --duplex');
  expect(oldFlagNotices(flags)).toEqual([
    expect.stringMatching(/--cache-size and --batch-size are ignored.*use --debug-log.*1 to 256.*control_channels/),
  ]);
  expect([selectingChannels(flags), flags.chemistry]).toEqual([[1, 256], 'duplex']);
  expect(oldFlagNotices({})).toEqual([]);
});

it('refuses what would change the selection and cannot be honoured', () => {
  expect(() => oldFlagNotices(parse('--one-chunk'))).toThrow(/max_chunks = 1/);
  expect(() => oldFlagNotices(parse('--min-chunk-size 2000'))).toThrow(/Set min_chunks/);
  expect(() => selectingChannels(parse('--channels 256'))).toThrow(/the first and the last/);
});

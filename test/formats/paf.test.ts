import { describe, expect, it } from 'vitest';
import { formatPaf, parsePaf, type PafHit } from '../../src/formats/paf.js';

const hit: PafHit = {
  queryStart: 5,
  queryEnd: 95,
  strand: '-',
  contig: 'chr1',
  contigLength: 1000,
  start: 200,
  end: 291,
  matches: 80,
  blockLength: 93,
  mapq: 60,
};

describe('parsePaf', () => {
  it('reads what formatPaf writes', () => {
    const record = parsePaf(formatPaf('r', 100, hit, ['cg:Z:90M', 'xx:Z:a:b']), 'a.paf', 1);
    expect(record).toMatchObject({ name: 'r', length: 100, hit });
    expect(Object.fromEntries(record.tags)).toEqual({ cg: '90M', xx: 'a:b' });
    expect(parsePaf(formatPaf('r', 100, undefined), 'a.paf', 1).hit).toBeUndefined();
  });

  it('takes the stars that signal mappers write for an unmapped read', () => {
    const record = parsePaf(`r\t4000${'\t*'.repeat(9)}\t255`, 'a.paf', 1);
    expect([record.length, record.hit]).toEqual([4000, undefined]);
  });

  it.each([
    ['r\t100', /a.paf, line 7: .*this line has 2/],
    [formatPaf('r', 100, { ...hit, start: -1 }), /line 7: column 8 is "-1"/],
    [formatPaf('r', 100, { ...hit, start: 300 }), /line 7: an interval ends before/],
    [formatPaf('r', 100, hit).replace('-', '?'), /line 7: the strand is "\?"/],
  ])('refuses %j', (text, message) => {
    expect(() => parsePaf(text, 'a.paf', 7)).toThrow(message);
  });
});

import { expect, it } from 'vitest';
import { gtfAttribute } from '../../src/formats/gtf.js';

it.each([
  ['gene_id "g"; transcript_id "recA long form";', 'recA long form'],
  ['note "see transcript_id x; or not"; transcript_id "a;b"', 'a;b'],
  ['old_transcript_id "x"; transcript_id t1;', 't1'],
  ['"gene_id ""g""; transcript_id ""t 1"";"', 't 1'],
  ['transcript_id ""; gene_id "g";', undefined],
])('reads the transcript of %s', (attributes, id) => {
  expect(gtfAttribute({ attributes }, 'transcript_id')).toBe(id);
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Decider, type DeciderOptions } from '../../src/decide/decider.js';
import { DUPLEX_MODES, unblockAllExperiment } from '../../src/decide/experiment.js';
import { experimentOf, hit, mapped, REFERENCE, region, SIX_ACTIONS } from '../support/experiments.js';

const ON = mapped(hit('chr1'));
const OFF = mapped(hit('chr2'));
const UNMAPPED = mapped();
const UNCALLED = { bases: 0, hits: [] };
const ENRICH = region('panel', 'enrich', 'targets = ["chr1"]');
const DEPLETE = region('host', 'deplete', 'targets = ["chr1"]');
const BARCODES = `[barcodes.classified]\nmode = "control"\n[barcodes.unclassified]\nmode = "enrich"\ntargets = []
[barcodes.barcode01]\nmode = "enrich"\ntargets = ["chr2"]\n`;

async function deciderOf(toml: string, options: Partial<DeciderOptions> = {}) {
  const decider = new Decider(await experimentOf(REFERENCE + toml), { channelCount: 512, ...options });
  const outcome = (evidence, count = 1, channel = 1) => {
    const { reason, action } = decider.decide({ channel, count, evidence });
    return `${reason} ${action}`;
  };
  return { decider, outcome };
}

describe('enrich', () => {
  it('keeps what is on target and ejects what is not', async () => {
    const { outcome } = await deciderOf(ENRICH);
    expect(outcome(ON)).toBe('single_on stop_receiving');
    expect(outcome(mapped(hit('chr2'), hit('chr1')))).toBe('multi_on stop_receiving');
    expect(outcome(OFF)).toBe('single_off unblock');
    expect(outcome(mapped(hit('chr2'), hit('chr2')))).toBe('multi_off unblock');
  });

  it('ejects an unmapped read at its fourth chunk, but keeps one of which nothing was called', async () => {
    const { outcome } = await deciderOf(ENRICH);
    expect(outcome(UNMAPPED, 3)).toBe('no_map proceed');
    expect(outcome(UNMAPPED, 4)).toBe('above_max_chunks unblock');
    expect(outcome(UNCALLED, 3)).toBe('no_seq proceed');
    expect(outcome(UNCALLED, 4)).toBe('above_max_chunks stop_receiving');
  });

  it('yields to the keys that are given', async () => {
    const { outcome } = await deciderOf(`${ENRICH}max_chunks = 1\nabove_max_chunks = "unblock"\nmulti_on = "proceed"`);
    expect(outcome(UNCALLED, 2)).toBe('above_max_chunks unblock');
    expect(outcome(mapped(hit('chr1'), hit('chr1')))).toBe('multi_on proceed');
  });
});

describe('deplete', () => {
  it('takes the whole reference as the target where none is given', async () => {
    const { outcome } = await deciderOf(region('host', 'deplete'));
    expect(outcome(OFF)).toBe('single_on unblock');
    expect(outcome(UNMAPPED, 4)).toBe('above_max_chunks stop_receiving');
  });

  it('ejects a repeat of the host, but not a read that may as well lie elsewhere', async () => {
    const { outcome } = await deciderOf(DEPLETE);
    const tied = (contig) => hit(contig, '+', 100, 500, 0);
    expect(outcome(mapped(tied('chr1'), tied('chr1')))).toBe('multi_on unblock');
    expect(outcome(mapped(hit('chr1'), tied('chr2')))).toBe('multi_on unblock');
    expect(outcome(mapped(hit('chr2'), tied('chr1')))).toBe('multi_on proceed');
    expect(outcome(mapped(tied('chr1'), tied('chr2')))).toBe('multi_on proceed');
    expect(outcome(mapped(tied('chr1'), tied('chr2')), 4)).toBe('above_max_chunks stop_receiving');
  });
});

describe('overrides', () => {
  it('applies the chunk limits as readfish does', async () => {
    const { outcome } = await deciderOf(`[[regions]]\nname = "a"\ntargets = ["chr1"]\nmin_chunks = 2\n${SIX_ACTIONS}`);
    expect(outcome(OFF, 1)).toBe('below_min_chunks proceed');
    expect(outcome(UNMAPPED, 2)).toBe('no_map proceed');
    expect(outcome(UNCALLED, 3)).toBe('above_max_chunks unblock');
    expect(outcome(ON, 9)).toBe('single_on stop_receiving');
  });

  it('keeps the first read of each channel after a start in mid-run', async () => {
    const { decider, outcome } = await deciderOf(ENRICH, { startedMidRun: true });
    expect(decider.needsEvidence(1)).toBe(false);
    expect(outcome(OFF)).toBe('first_read_override stop_receiving');
    expect(decider.needsEvidence(1)).toBe(true);
    expect(outcome(OFF)).toBe('single_off unblock');
    decider.resumed();
    expect(outcome(OFF, 1, 2)).toBe('single_off unblock');
  });

  it('logs an unblock in a dry run and sends a stop', async () => {
    const { decider } = await deciderOf(ENRICH, { dryRun: true });
    const read = { channel: 1, count: 1, evidence: OFF };
    expect(decider.decide(read)).toMatchObject({ action: 'unblock', send: 'stop_receiving', overridden: true });
    expect(decider.decide({ ...read, evidence: UNMAPPED })).toMatchObject({
      send: undefined,
      previousAction: 'unblock',
    });
  });

  it('keeps one read after a kept read in duplex_simple', async () => {
    const { outcome } = await deciderOf(ENRICH, { chemistry: 'duplex_simple' });
    expect([ON, OFF, OFF].map((read) => outcome(read))).toEqual([
      'single_on stop_receiving',
      'duplex_override stop_receiving',
      'single_off unblock',
    ]);
  });

  it('asks for the same contig and the other strand in duplex', async () => {
    const { outcome } = await deciderOf(region('a', 'enrich', 'targets = ["chr1,0,600,+"]'), { chemistry: 'duplex' });
    const after = (next) => (outcome(ON), outcome(mapped(next)));
    expect(after(hit('chr1', '-', 5000, 5400))).toBe('duplex_override stop_receiving');
    expect(after(hit('chr1', '+', 5000, 5400))).toBe('single_off unblock');
    expect(after(hit('chr2', '-'))).toBe('single_off unblock');
  });

  it('expects no complement after a read kept without a rule, or after a break', async () => {
    const { decider, outcome } = await deciderOf(ENRICH, { chemistry: 'duplex_simple' });
    outcome(ON);
    decider.keep({ channel: 1 }, 'shed');
    expect(decider.decide({ channel: 1, count: 1, evidence: OFF })).toMatchObject({
      action: 'unblock',
      previousAction: 'stop_receiving',
    });
    outcome(ON);
    decider.resumed();
    expect(outcome(OFF)).toBe('single_off unblock');
  });
});

describe('conditions', () => {
  it('makes even channels the control, whatever the barcode', async () => {
    const { decider, outcome } = await deciderOf(`control_channels = "even"\n${ENRICH}${BARCODES}`);
    expect([1, 2].map((channel) => decider.keep({ channel }, 'shed').condition)).toEqual([
      'panel',
      'even_channels_control',
    ]);
    expect([1, 2].map((channel) => decider.needsEvidence(channel))).toEqual([true, false]);
    expect(outcome({ ...ON, barcode: 'barcode01' }, 1, 1)).toBe('single_off unblock');
    expect(outcome({ ...ON, barcode: 'barcode01' }, 1, 2)).toBe('single_off stop_receiving');
  });

  it('falls back on classified for a barcode without a table', async () => {
    const { decider } = await deciderOf(BARCODES);
    const conditionOf = (barcode) => decider.decide({ channel: 1, count: 1, evidence: { ...ON, barcode } }).condition;
    const keys = ['barcode01', 'barcode07', 'constructor', 'unclassified'];
    expect(keys.map(conditionOf)).toEqual(['barcode01', 'classified', 'classified', 'unclassified']);
  });

  it('keeps a read to which nothing applies, and ignores a barcode where there are no tables', async () => {
    expect((await deciderOf(BARCODES)).outcome(ON)).toBe('single_off stop_receiving');
    expect((await deciderOf(ENRICH + DEPLETE)).outcome(OFF, 1, 513)).toBe('single_off stop_receiving');
    expect((await deciderOf(ENRICH)).outcome({ ...OFF, barcode: 'barcode01' })).toBe('single_off unblock');
  });

  it('keeps history and padding across new rules, and the old rules when the new do not fit', async () => {
    const { decider, outcome } = await deciderOf(ENRICH, { padding: 1000, chemistry: 'duplex_simple' });
    outcome(ON);
    decider.replaceRules(await experimentOf(REFERENCE + region('new', 'enrich', 'targets = ["chr2,1200,2000,+"]')));
    expect(outcome(ON)).toBe('duplex_override stop_receiving');
    const misfit = await experimentOf(REFERENCE + ENRICH.repeat(3));
    expect(() => decider.replaceRules(misfit)).toThrow(/3 regions do not divide/);
    expect(outcome(OFF)).toBe('single_on stop_receiving');
  });

  it('unblocks everything for unblock-all, on any number of channels and with no evidence', () => {
    const decider = new Decider(unblockAllExperiment(), { channelCount: 32 });
    expect(decider.needsEvidence(5)).toBe(false);
    expect(decider.decide({ channel: 5, count: 1, evidence: UNCALLED })).toMatchObject({
      condition: 'unblock all',
      reason: 'no_seq',
      send: 'unblock',
    });
  });
});

describe('for any stream of reads', () => {
  const anyHit = fc.record({
    contig: fc.constantFrom('chr1', 'chr2'),
    strand: fc.constantFrom('+' as const, '-' as const),
    start: fc.nat(500),
    end: fc.integer({ min: 500, max: 1000 }),
    mapq: fc.constantFrom(0, 60),
  });
  const anyReads = fc.array(
    fc.record({
      channel: fc.constantFrom(1, 2, 3, 100, 101),
      count: fc.integer({ min: 1, max: 7 }),
      evidence: fc.record({ bases: fc.constantFrom(0, 400), hits: fc.array(anyHit, { maxLength: 3 }) }),
    }),
    { size: 'medium' },
  );
  const anyOptions = fc.record({
    channelCount: fc.constant(512),
    chemistry: fc.constantFrom(...DUPLEX_MODES),
    dryRun: fc.boolean(),
    startedMidRun: fc.boolean(),
  });

  async function forEveryVerdict(toml: string, check) {
    const experiment = await experimentOf(REFERENCE + toml);
    const property = fc.property(anyOptions, anyReads, (options, reads) => {
      const decider = new Decider(experiment, options);
      for (const read of reads) {
        const needed = decider.needsEvidence(read.channel);
        check({ ...options, ...read, ...read.evidence, needed, ...decider.decide(read) });
      }
    });
    fc.assert(property, { seed: 1 });
  }

  it('deplete ejects only reads whose best hit is on target', () =>
    forEveryVerdict(DEPLETE, ({ action, hits }) =>
      expect(action !== 'unblock' || hits[0].contig === 'chr1').toBe(true),
    ));

  it('enrich ejects no read with a hit on target', () =>
    forEveryVerdict(ENRICH, ({ action, hits }) =>
      expect(action === 'unblock' && hits.some(({ contig }) => contig === 'chr1')).toBe(false),
    ));

  it('a mode settles every read by its fourth chunk', () =>
    forEveryVerdict(ENRICH + DEPLETE, ({ send, count }) => expect(send !== undefined || count < 4).toBe(true)));

  it('nothing is ejected in a dry run, or where no evidence was asked for', () =>
    forEveryVerdict(`control_channels = "even"\n${ENRICH}`, ({ send, dryRun, needed }) => {
      expect(dryRun && send === 'unblock').toBe(false);
      expect(needed || send === 'stop_receiving').toBe(true);
    }));
});

import { describe, expect, it } from 'vitest';
import { signalSource } from '../../src/simulate/signal/signal-source.js';
import { region } from '../support/experiments.js';
import { isEjected, startDaemon } from '../support/live.js';
import { PHAGE } from '../support/methods.js';
import { openSequencer } from '../support/sequencer.js';
import { simulatedExperiment } from '../support/simulated.js';

/** An on-target template, then its complement or else a stranger, then a molecule that follows no template. */
async function startPairs(flags: string[], top = '') {
  const contig = PHAGE;
  const kind = (origin: string, start: number, strand: '+' | '-') => {
    const molecule = { origin, segments: [{ contig, start, end: start + 1800, strand }] };
    return signalSource({ draw: () => molecule }, { chemistry: 'r9.4.1' });
  };
  const [template, complement, stranger, third] = await Promise.all([
    kind('template', 5000, '+'),
    kind('complement', 5000, '-'),
    kind('stranger', 25_000, '+'),
    kind('third', 5000, '-'),
  ]);
  const draw = (random) => {
    const second = (random.uniform() < 0.5 ? complement : stranger).draw(random);
    return Object.assign(template.draw(random), { follower: Object.assign(second, { follower: third.draw(random) }) });
  };
  const source = { run: template.run, draw };
  const { rows, until, sequencer, ...opened } = await openSequencer({
    source,
    activeChannels: 6,
    captureSeconds: 0.3,
    speed: 2,
  });
  const toml = simulatedExperiment(top + region('panel', 'enrich', `targets = ["${contig.name},0,15000,+"]`));
  const daemon = startDaemon(['targets', '--toml', toml, '--workers', '1', ...opened.flags, ...flags]);
  await daemon.selecting();

  /** What came of each read whose template, if it has one, was itself judged by a rule. */
  const outcomes = () => {
    const modes = new Map(daemon.decisions().map(({ read_id, mode }) => [read_id, mode]));
    const isJudged = (id) => /^single|duplex/.test(modes.get(id) ?? '');
    const judged = rows.filter(({ readId, templateId }) => isJudged(readId) && (!templateId || isJudged(templateId)));
    return judged
      .filter(({ endReason }) => endReason !== 'run_end')
      .map((row) => `${row.sourceId.split(':')[0]} ${isEjected(row) ? 'ejected' : 'kept'}`);
  };
  return { rows, until, sequencer, daemon, outcomes };
}

describe('a complement that follows its template', () => {
  it.each([
    ['simplex', ['template kept', 'complement ejected', 'stranger ejected']],
    ['duplex', ['template kept', 'complement kept', 'stranger ejected', 'third ejected']],
    ['duplex_simple', ['template kept', 'complement kept', 'stranger kept', 'third ejected']],
  ])('with --chemistry %s', async (chemistry, expected) => {
    const { sequencer, daemon, outcomes } = await startPairs(['--chemistry', chemistry]);
    const kindsIn = (found: string[]) => new Set(found.map((outcome) => outcome.split(' ')[0]));
    do await sequencer.elapse(2);
    while (kindsIn(outcomes()).size < expected.length || outcomes().length < 12);
    await daemon.stop();
    expect(new Set(outcomes())).toEqual(new Set(expected));
  });

  it('is never ejected on an even channel where those are the control', async () => {
    const { rows, until, daemon } = await startPairs([], 'control_channels = "even"\n');
    const onEven = () => rows.filter(({ channel }) => channel % 2 === 0);
    await until(
      () => rows.filter(isEjected).length >= 4 && onEven().some(({ sourceId }) => sourceId.startsWith('third')),
    );
    await daemon.stop();
    expect(onEven().filter(isEjected)).toEqual([]);
    const conditions = daemon.decisions().map(({ channel, condition }) => `${Number(channel) % 2} ${condition}`);
    expect(new Set(conditions)).toEqual(new Set(['1 panel', '0 even_channels_control']));
  });
});

import { mkdirSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { resolveDoradoConfig } from '../../../src/engine/callers/dorado-config-names.js';
import { scratchFolder } from '../../support/cli.js';
import { BOTTLENECK_MODEL, writeDoradoFolder } from '../../support/models.js';

const R10 = 'dna_r10.4.1_e8.2_400bps';

it.each([
  [`${R10}_5khz_fast`, /no Dorado model to match is installed/],
  [`${R10}_5khz_sup`, /too slow/],
  ['my_settings', /not the name of a fast or hac model/],
])('falls back on the built-in model for %s', async (config, why) => {
  const resolved = await resolveDoradoConfig(config, [join(scratchFolder(), 'absent')]);
  expect(resolved).toEqual({ notice: expect.stringMatching(why) });
  expect(resolved.notice).toContain('Using the built-in model');
});

describe('with models installed', () => {
  function installation() {
    const folder = scratchFolder();
    const model = writeDoradoFolder(scratchFolder(), BOTTLENECK_MODEL.config, BOTTLENECK_MODEL.shapes);
    const r10 = ['fast@v4.1.0', 'fast@v4.3.0', 'fast@v5.0.0', 'hac@v5.0.0', 'hac@v5.2.0_5mCG_5hmCG@v2'];
    const others = ['dna_r9.4.1_e8_fast@v3.4', 'dna_r9.4.1_e8.1_fast@v3.4', 'dna_r10.4.1_e8.2_260bps_fast@v4.0.0'];
    for (const name of [...r10.map((end) => `${R10}_${end}`), ...others]) symlinkSync(model, join(folder, name));
    for (const broken of [`${R10}_fast@v9.0.0`, 'dna_r9.4.1_e8_hac@v3.3']) mkdirSync(join(folder, broken));
    return [folder];
  }

  it.each([
    [`${R10}_5khz_fast`, `${R10}_fast@v5.0.0`],
    [`${R10}_fast_prom.cfg`, `${R10}_fast@v4.1.0`],
    [`${R10}_fast@v4.3.0||`, `${R10}_fast@v4.3.0`],
    [`${R10}_fast@v5.2.0||`, `${R10}_fast@v5.0.0`],
    [`${R10}_5khz_modbases_5hmc_5mc_cg_hac`, `${R10}_hac@v5.0.0`],
    ['dna_r10.4.1_e8.2_260bps_fast', 'dna_r10.4.1_e8.2_260bps_fast@v4.0.0'],
    ['dna_r9.4.1_450bps_fast', 'dna_r9.4.1_e8_fast@v3.4'],
    ['dna_r9.4.1_e8.1_fast', 'dna_r9.4.1_e8.1_fast@v3.4'],
  ])('takes %s for %s', async (config, folder) => {
    const { model, notice } = await resolveDoradoConfig(config, installation());
    expect(basename(model)).toBe(folder);
    expect(notice).toContain(`Using the Dorado model ${model}`);
  });

  it('says why a model that matches is not used', async () => {
    expect(await resolveDoradoConfig('dna_r9.4.1_450bps_hac', installation())).toEqual({
      notice: expect.stringMatching(/built-in.*cannot be run.*dna_r9.4.1_e8_hac@v3.3/),
    });
  });
});

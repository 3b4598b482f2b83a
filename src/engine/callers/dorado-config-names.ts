// From the `config` of a readfish caller table to a model that MinKNOW has installed.
import { readdir } from 'node:fs/promises';
import { basename, delimiter, join } from 'node:path';
import { UserError } from '../../errors.js';
import { readDoradoModel } from '../../formats/models/dorado-model.js';

const USUAL_FOLDERS = ['/opt/ont/dorado-models', '/opt/ont/dorado/data'];

export interface ResolvedConfig {
  /** A Dorado model's folder; absent where the built-in model for the run is to be used. */
  model?: string;
  /** Says which, for the log. */
  notice: string;
}

interface ModelName {
  /** The pore, the motor and the speed: all that must agree, besides the tier. */
  family: string;
  tier: string;
  version?: string;
  is5kHz: boolean;
}

const byVersion = new Intl.Collator('en', { numeric: true }).compare;

/** Reads a folder's name, a server's `name@v5.2.0||`, or an older `dna_r9.4.1_450bps_fast_prom.cfg`. */
function parseName(text: string): ModelName | undefined {
  const [name, version] = basename(text.split('|')[0].trim())
    .toLowerCase()
    .replace(/\.cfg$/, '')
    .split('@v');
  const words = name.split('_');
  const tier = words.find((word) => ['fast', 'hac', 'sup'].includes(word));
  if (tier === undefined) return undefined;
  // The 450bps configurations of R9.4.1 leave their motor out.
  const motor = words.find((word) => /^e\d/.test(word)) ?? 'e8';
  const family = [words[0], words[1], motor, words.includes('260bps')].join();
  return { family, tier, version, is5kHz: version ? byVersion(version, '4.2') >= 0 : words.includes('5khz') };
}

/** Best first: the very version, then those of the same sample rate, then the newest. */
async function installedModels(wanted: ModelName, folders: string[]): Promise<string[]> {
  const found: { path: string; version: string; rank: number }[] = [];
  for (const folder of folders) {
    for (const entry of await readdir(folder).catch(() => [])) {
      // Modified-base models have more after their version.
      const name = /^[^@]+@v[\d.]+$/.test(entry) ? parseName(entry) : undefined;
      if (!name?.version || name.family !== wanted.family || name.tier !== wanted.tier) continue;
      const rank = name.version === wanted.version ? 0 : name.is5kHz === wanted.is5kHz ? 1 : 2;
      found.push({ path: join(folder, entry), version: name.version, rank });
    }
  }
  return found.sort((a, b) => a.rank - b.rank || byVersion(b.version, a.version)).map(({ path }) => path);
}

function modelFolders(): string[] {
  return process.env.POREKEEPER_DORADO_MODELS?.split(delimiter).filter(Boolean) ?? USUAL_FOLDERS;
}

export async function resolveDoradoConfig(config: string, folders = modelFolders()): Promise<ResolvedConfig> {
  const named = `config = ${JSON.stringify(config)}`;
  const builtIn = (why: string): ResolvedConfig => ({ notice: `Using the built-in model for ${named}: ${why}` });
  const wanted = parseName(config);
  if (!wanted) return builtIn('that is not the name of a fast or hac model.');
  if (wanted.tier === 'sup') return builtIn('sup models are too slow to run live on a CPU.');
  let refusal: string | undefined;
  for (const model of await installedModels(wanted, folders)) {
    try {
      await readDoradoModel(model);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refusal ??= error.message;
      continue;
    }
    const cost = wanted.tier === 'hac' ? ' A hac model serves far fewer channels on a CPU than a fast one.' : '';
    return { model, notice: `Using the Dorado model ${model} for ${named}.${cost}` };
  }
  if (refusal !== undefined) return builtIn(`the installed one cannot be run. ${refusal}`);
  return builtIn(`no Dorado model to match is installed in ${folders.join(' or ') || 'any folder'}.`);
}

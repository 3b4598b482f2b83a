// `map` with the r-index or DTW.
import { withEngine } from '../engine/pools/thread-pool.js';
import type { MappedHit } from '../engine/mappers/mapper.js';
import type { Method } from '../engine/mappers/method.js';
import { withOutputFile } from '../formats/output-file.js';
import { formatPaf } from '../formats/paf.js';
import { Progress } from './progress.js';
import { openSearch, QUERY_BATCHING } from './search-input.js';
import type { SignalOptions } from './signal-input.js';

interface Options extends SignalOptions {
  out?: string;
  amplicons?: string;
  maxSecondary: number;
  pafNoHit?: boolean;
  workers: number;
}

function tagsOf({ score, classes, amplicon }: MappedHit, rank: number): string[] {
  const tags = [`tp:A:${rank === 0 ? 'P' : 'S'}`, `AS:i:${score}`];
  if (classes) tags.push(`cl:Z:${classes[0]}`);
  if (amplicon !== undefined) tags.push(`am:Z:${amplicon}`);
  return tags;
}

export function mapBySearch(method: Method, reference: string, inputs: string[], options: Options): Promise<void> {
  return withOutputFile(
    options.out,
    async (output) => {
      const { parts, queries } = await openSearch(method, reference, inputs, options);
      const progress = new Progress('Mapping', 'reads');
      await withEngine(parts, options.workers, async (engine) => {
        for await (const [{ id }, { length, hits }] of engine.stream('locate', queries, QUERY_BATCHING)) {
          const lines = hits.map((hit, rank) => formatPaf(id, length, hit, tagsOf(hit, rank)));
          if (hits.length === 0 && options.pafNoHit) lines.push(formatPaf(id, length, undefined));
          await output.write(lines.slice(0, 1 + options.maxSecondary).join(''));
          progress.advance();
        }
      }).finally(() => progress.stop());
    },
    { inputs: [reference, options.amplicons, ...inputs] },
  );
}

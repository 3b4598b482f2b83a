import { setImmediate } from 'node:timers/promises';
import { UserError } from '../../../errors.js';
import { loadPoreModel } from '../../../formats/pore-model.js';
import type { IndexOptions } from '../align/alignment-index.js';
import { ContigList } from '../align/contig-list.js';
import { availableMemory, requireMemory } from '../align/memory-budget.js';
import type { NamedSequence } from '../align/reference.js';
import { WasmInstance } from '../../core/wasm/instance.js';
import { type Landmark, LANDMARK_BASES, packLandmarks } from './landmarks.js';
import { alphabetCode, DEFAULT_SHRED, type ReferenceClass, type RIndex } from './r-index.js';
import { buildBytes, TABLE_SYMBOLS, TablePlan } from './table-plan.js';

export interface ClassSequences extends ReferenceClass {
  /** Names it in messages. */
  source: string;
  sequences: Iterable<NamedSequence> | AsyncIterable<NamedSequence>;
}

export interface RIndexOptions extends Pick<IndexOptions, 'onProgress' | 'memoryLimit'> {
  alphabet: RIndex['alphabet'];
  shred?: number;
  /** A file to use in place of the chemistry's built-in pore model. */
  poreModel?: string;
  tableSymbols?: number;
}

/** See native/src/wasm/rindex.rs. */
interface BuilderExports {
  rindex_text(alphabet: number, levels: number, count: number, capacity: number): number;
  rindex_begin_sequence(text: number): number;
  rindex_extend(text: number, letters: number, count: number, isReverse: number): number;
  rindex_build(text: number, pairCounts: number): void;
}

const SHAPE_WORDS = 3;
const SYMBOL_PAIRS = 64;
const BUILD_STAGES = 5;
const SMALLER = 'Use fewer or smaller references, or the alignment index, which is a tenth of the size.';

/** Where files share a contig's name, as strains do, each is named `class#contig`. */
function withDistinctNames(contigs: RIndex['contigs'], classes: ReferenceClass[]): RIndex['contigs'] {
  const counts = new Map<string, number>();
  for (const { name } of contigs) counts.set(name, (counts.get(name) ?? 0) + 1);
  return contigs.map((contig) =>
    counts.get(contig.name) === 1 ? contig : { ...contig, name: `${classes[contig.class].name}#${contig.name}` },
  );
}

async function planTables(
  references: ClassSequences[],
  options: RIndexOptions,
): Promise<[TablePlan[], RIndex['contigs']]> {
  const { alphabet, onProgress, memoryLimit = availableMemory(), tableSymbols = TABLE_SYMBOLS } = options;
  const plans: TablePlan[] = [];
  const contigs: RIndex['contigs'] = [];
  let bases = 0;
  for (const [number, { source, sequences, isPositive }] of references.entries()) {
    const ownContigs = new ContigList(source);
    let hasKnownBase = false;
    for await (const { name, sequence } of sequences) {
      const letters = typeof sequence === 'string' ? Buffer.from(sequence, 'latin1') : sequence;
      ownContigs.add({ name, length: letters.length });
      hasKnownBase ||= letters.some((letter) => /[ACGTU]/i.test(String.fromCharCode(letter)));
      for (let start = 0; start < letters.length;) {
        let plan = plans.at(-1);
        if (plan?.isPositive !== isPositive || plan.room <= 0)
          plans.push((plan = new TablePlan(isPositive, tableSymbols)));
        const piece = letters.subarray(start, start + plan.room);
        plan.add({ contig: contigs.length, start, letters: piece });
        start += piece.length;
        // A reference that is too large is refused without reading the rest of it.
        requireMemory('Building the r-index', buildBytes(plans, alphabet), memoryLimit, SMALLER);
      }
      contigs.push({ name, length: letters.length, class: number });
      onProgress?.({ stage: 'reading', done: (bases += letters.length) });
    }
    if (!hasKnownBase)
      throw new UserError(`${source} has no A, C, G or T, so nothing can match it. Give a DNA reference.`);
  }
  return [plans, contigs];
}

/** Builds tables one after another, in one instance of the core, and adds them to an index. */
class TableBuilder {
  private readonly core: WasmInstance<BuilderExports>;
  private table = new Uint32Array(new SharedArrayBuffer(0));

  constructor(
    private readonly index: RIndex,
    private readonly levels: Float32Array,
    stagePassed: () => void,
  ) {
    this.core = new WasmInstance({
      stage_passed: stagePassed,
      begin_table: (shape, words) => {
        index.shapes.push([...this.words(shape, SHAPE_WORDS)]);
        this.table = new Uint32Array(new SharedArrayBuffer(4 * words));
        index.tables.push(this.table.buffer);
      },
      write_table: (word, words, count) => this.table.set(this.words(words, count), word),
    });
  }

  add(plan: TablePlan): void {
    const { core, index, levels } = this;
    const code = alphabetCode(index.alphabet);
    const text = core.withCopies([levels], (at) => core.exports.rindex_text(code, at, levels.length, plan.capacity));
    index.landmarks.push(packLandmarks(this.write(plan, text)));
    core.withCopies([new Uint32Array(SYMBOL_PAIRS)], (counts) => {
      core.exports.rindex_build(text, counts);
      // Only their ratios matter, and the core takes them back as 32-bit numbers.
      this.words(counts, SYMBOL_PAIRS).forEach((count, pair) => (index.pairCounts[pair] += count / 64));
    });
  }

  private write({ pieces }: TablePlan, text: number): Landmark[] {
    const { core } = this;
    const landmarks: Landmark[] = [];
    for (const { contig, start, letters } of pieces) {
      const offsets = Array.from(
        { length: Math.ceil(letters.length / LANDMARK_BASES) },
        (_, at) => at * LANDMARK_BASES,
      );
      for (const isReverse of [0, 1]) {
        let textStart = core.exports.rindex_begin_sequence(text);
        for (const offset of isReverse ? offsets.toReversed() : offsets) {
          const stretch = letters.subarray(offset, offset + LANDMARK_BASES);
          const textEnd = core.withCopies([stretch], (at) =>
            core.exports.rindex_extend(text, at, stretch.length, isReverse),
          );
          landmarks.push([textStart, textEnd, contig, isReverse, start + offset, start + offset + stretch.length]);
          textStart = textEnd;
        }
      }
    }
    return landmarks;
  }

  private words(pointer: number, count: number): Uint32Array {
    return new Uint32Array(this.core.buffer, pointer >>> 0, count);
  }
}

/** Indexes both strands of every sequence. */
export async function buildRIndex(references: ClassSequences[], options: RIndexOptions): Promise<RIndex> {
  const { alphabet, shred = DEFAULT_SHRED, onProgress } = options;
  const levels =
    alphabet === 'bases' ? new Float32Array(0) : (await loadPoreModel(options.poreModel ?? alphabet)).levels;
  const [plans, contigs] = await planTables(references, options);
  const classes = references.map(({ name, isPositive }) => ({ name, isPositive }));
  const index: RIndex = {
    ...{ alphabet, shred, classes, contigs: withDistinctNames(contigs, classes) },
    ...{ pairCounts: new Array<number>(SYMBOL_PAIRS).fill(0), shapes: [], tables: [], landmarks: [] },
  };
  const total = plans.reduce((sum, { bases }) => sum + bases, 0);
  const memoryBytes = buildBytes(plans, alphabet);
  let [done, step] = [0, 0];
  const builder = new TableBuilder(index, levels, () =>
    onProgress?.({ stage: 'indexing', done: (done += step), total, memoryBytes }),
  );
  onProgress?.({ stage: 'indexing', done, total, memoryBytes });
  for (const plan of plans) {
    // Lets signals and timers through between tables.
    await setImmediate();
    step = plan.bases / BUILD_STAGES;
    builder.add(plan);
  }
  return index;
}

// What `init` is told, by flags or on a terminal, and what each kind of experiment needs of it.
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { InvalidArgumentError } from 'commander';
import { UsageError } from '../../errors.js';
import { expandHome } from '../../experiment/load-context.js';
import type { ExperimentKind, Wishes } from '../../experiment/template.js';

/** The user's wishes so far, with paths and lists as they were typed. */
export type Answers = Partial<Omit<Wishes, 'genes' | 'targets'>> & { genes?: string[]; targets?: string[] };
type AnswerKey = Exclude<keyof Answers, 'kind'>;
/** The answers that at least one kind of experiment requires. */
export type NeededKey = Exclude<AnswerKey, 'targets' | 'padding' | 'control'>;
type Need = [NeededKey, ...AnswerKey[]];

const MAX_BARCODE = 384;

/** From `1-12,20` or `barcode01 barcode02`. */
export function parseBarcodes(text: string, earlier: string[] = []): string[] {
  const numbers = text
    .split(/[\s,;]+/)
    .filter(Boolean)
    .flatMap((part) => {
      const [, first, last = first] = /^(?:barcode)?(\d+)(?:-(?:barcode)?(\d+))?$/i.exec(part) ?? [];
      const [from, to] = [Number(first), Number(last)];
      if (from >= 1 && from <= to && to <= MAX_BARCODE)
        return Array.from({ length: to - from + 1 }, (_, at) => from + at);
      throw new InvalidArgumentError("Give the barcodes' numbers, such as 1-12 or 1,2,5.");
    });
  return [...new Set([...earlier, ...numbers.map((number) => `barcode${String(number).padStart(2, '0')}`)])];
}

export function kindOf({ kind, amplicons, genes, targets, barcodeKit }: Answers): ExperimentKind | undefined {
  if (kind) return kind;
  if (amplicons !== undefined) return 'amplicons';
  if (genes ?? targets) return 'panel';
  return barcodeKit === undefined ? undefined : 'barcodes';
}

export const flagOf = (key: AnswerKey): string => `--${key.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`;

/** What is still to be said. Each entry lists keys of which one will do. */
export function missingAnswers(kind: ExperimentKind, answers: Answers): Need[] {
  const { genes, barcodes, barcodeKit, depth, bases } = answers;
  const hasGoal = depth !== undefined || bases !== undefined;
  const needs: [Need, boolean][] = [
    [['reference'], kind !== 'barcodes' || depth !== undefined],
    [['genes', 'targets'], kind === 'panel'],
    [['annotation'], genes !== undefined],
    [['amplicons'], kind === 'amplicons'],
    [['barcodeKit'], kind === 'barcodes' || barcodes !== undefined],
    [['barcodes'], kind === 'barcodes' || (barcodeKit !== undefined && hasGoal)],
    [['bases', 'depth'], kind === 'barcodes'],
    [['depth', 'bases'], kind === 'amplicons'],
  ];
  return needs.flatMap(([keys, isNeeded]) =>
    isNeeded && keys.every((key) => answers[key] === undefined) ? [keys] : [],
  );
}

const IDLE_ANSWERS: Record<ExperimentKind, AnswerKey[]> = {
  panel: ['amplicons'],
  depletion: ['amplicons', 'depth', 'bases'],
  barcodes: ['amplicons', 'genes', 'targets', 'annotation', 'padding'],
  amplicons: ['genes', 'targets', 'annotation'],
};

/** @param file The experiment. Files in or below its folder are named from there, so that the folder can be moved. */
export function wishesOf(kind: ExperimentKind, answers: Answers, file: string): Wishes {
  const idle = IDLE_ANSWERS[kind].find((key) => answers[key] !== undefined);
  if (idle) throw new UsageError(`${flagOf(idle)} does not apply to --kind ${kind}. Leave it out, or change the kind.`);
  function pathOf(typed: string): string {
    const path = resolve(expandHome(typed));
    const fromFile = relative(dirname(resolve(file)), path);
    return fromFile.split(sep)[0] === '..' || isAbsolute(fromFile) ? path : fromFile.replaceAll(sep, '/');
  }
  // Letters after a dot are a file's suffix. Digits may be the version of an id, as in NC_000001.11.
  const isPath = (typed: string): boolean => /[/\\]|\.[a-z]{2,4}$/i.test(typed) || existsSync(typed);
  const fileOr = (typed: string[] | undefined, separator: RegExp): string | string[] | undefined =>
    typed?.length === 1 && isPath(typed[0])
      ? pathOf(typed[0])
      : typed?.flatMap((each) => each.split(separator)).filter(Boolean);
  const [reference, annotation, amplicons] = [answers.reference, answers.annotation, answers.amplicons].map(
    (typed) => typed && pathOf(typed),
  );
  const lists = { genes: fileOr(answers.genes, /[\s,;]+/), targets: fileOr(answers.targets, /\s+/) };
  return { ...answers, kind, reference, annotation, amplicons, ...lists };
}

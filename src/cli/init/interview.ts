// Asks on a terminal for what the flags did not say.
import { existsSync } from 'node:fs';
import { InvalidArgumentError } from 'commander';
import { expandHome } from '../../experiment/load-context.js';
import { EXPERIMENT_KINDS, type ExperimentKind } from '../../experiment/template.js';
import { findBarcodeKit, unknownKitComplaint } from '../../formats/barcode-kits.js';
import { baseCount } from '../amounts.js';
import { decimal } from '../options.js';
import { type Answers, kindOf, missingAnswers, type NeededKey, parseBarcodes } from './answers.js';

export interface Terminal {
  /** @param earlier What the line starts with, for the user to mend. */
  ask(question: string, earlier?: string): Promise<string>;
  say(text: string): void;
}

interface Question {
  text: string;
  /** @throws InvalidArgumentError */
  read(line: string): Answers;
}

export const parseDepth = decimal(0.01, 1e6);
export const parseGoalBases = baseCount(1000, 1e12, '500Mb');

/** Dragging a file into a terminal puts quotes around its path, or a backslash before each space. */
function unquoted(line: string): string {
  const path = line.replace(/^(['"])(.*)\1$/, '$2');
  return process.platform === 'win32' ? path : path.replaceAll('\\ ', ' ');
}

function existingFile(line: string): string {
  if (existsSync(expandHome(unquoted(line)))) return unquoted(line);
  throw new InvalidArgumentError('There is no such file. You can drag it into this window.');
}

const KIND: Question = {
  text: [
    'What is the run for?',
    '  1  Enriching a panel of genes or regions',
    "  2  Depleting a host's DNA",
    '  3  Balancing barcoded samples',
    '  4  Balancing amplicons',
    'Number',
  ].join('\n'),
  read(line) {
    const kind = EXPERIMENT_KINDS.find((name, at) => line === name || line === String(at + 1));
    if (kind) return { kind };
    throw new InvalidArgumentError('Type a number from 1 to 4.');
  },
};

const QUESTIONS: Record<NeededKey, Question> = {
  reference: { text: 'The reference genome (FASTA)', read: (line) => ({ reference: existingFile(line) }) },
  genes: {
    text: "The genes' names, a file that lists them, or a BED file",
    read: (line) =>
      /\.bed(\.gz)?$/i.test(unquoted(line)) ? { targets: [existingFile(line)] } : { genes: [unquoted(line)] },
  },
  annotation: { text: "That genome's annotation (GTF or GFF3)", read: (line) => ({ annotation: existingFile(line) }) },
  amplicons: {
    text: 'The primer scheme, or a BED file of amplicons',
    read: (line) => ({ amplicons: existingFile(line) }),
  },
  barcodeKit: {
    text: 'The barcode kit, such as SQK-NBD114-24',
    read(line) {
      if (findBarcodeKit(line)) return { barcodeKit: line };
      throw new InvalidArgumentError(unknownKitComplaint(line).replace('there', 'There'));
    },
  },
  barcodes: { text: 'The barcodes in the pool, such as 1-12', read: (line) => ({ barcodes: parseBarcodes(line) }) },
  bases: { text: 'The bases that you want of each, such as 500Mb', read: (line) => ({ bases: parseGoalBases(line) }) },
  depth: { text: 'The depth that you want of each, such as 200', read: (line) => ({ depth: parseDepth(line) }) },
};

/** It remembers each line, so that after a fault the user has only to mend one. */
export class Interview {
  private readonly lines = new Map<Question, string>();

  constructor(private readonly terminal: Terminal) {}

  async complete(given: Answers): Promise<Answers & { kind: ExperimentKind }> {
    let answers = given;
    for (;;) {
      const kind = kindOf(answers);
      const need = kind && missingAnswers(kind, answers).at(0);
      if (kind && !need) return { ...answers, kind };
      answers = { ...answers, ...(await this.put(need ? QUESTIONS[need[0]] : KIND)) };
    }
  }

  private async put(question: Question): Promise<Answers> {
    for (;;) {
      const line = (await this.terminal.ask(`${question.text}: `, this.lines.get(question))).trim();
      this.lines.set(question, line);
      try {
        if (line !== '') return question.read(line);
      } catch (error) {
        if (!(error instanceof InvalidArgumentError)) throw error;
        this.terminal.say(error.message);
      }
    }
  }
}

// The files that an r-index is built from, each of which is a class.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { fileError, UserError } from '../../../errors.js';
import { located, quoted } from '../../../formats/problems.js';
import { readLines } from '../../../formats/text-file.js';
import { isAlignmentIndex, readReferenceSequences } from '../align/reference.js';
import { NEGATIVE_CLASS, POSITIVE_CLASS } from '../../evidence.js';
import type { ClassSequences } from './builder.js';
import { UNCLASSIFIED } from './verdict.js';

const SUFFIXES = /(\.(fa|fas|fasta|fna|ffn|fsa|mfa|seq|fq|fastq|mmi|txt))?(\.b?gz)?$/i;
const RESERVED = [POSITIVE_CLASS, NEGATIVE_CLASS, UNCLASSIFIED];

function isRegularFile(path: string): boolean {
  try {
    if (path === '-') return false;
    const stats = statSync(path);
    if (stats.isDirectory()) throw new UserError(`${path} is a folder. Name the FASTA files in it, or a list of them.`);
    return stats.isFile();
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}

/** The paths in a list, looked for from the working directory and then beside it; for a sequence file, its own. */
async function filesIn(path: string): Promise<string[]> {
  if (!isRegularFile(path) || (await isAlignmentIndex(path))) return [path];
  const files: string[] = [];
  let line = 0;
  for await (const text of readLines(path)) {
    line++;
    const entry = text.trim().replace(/^"(.*)"$/, '$1');
    if (entry === '' || entry.startsWith('#')) continue;
    if (files.length === 0 && /^[>@;]/.test(entry)) return [path];
    const found = [entry, resolve(dirname(path), entry)].find((candidate) => existsSync(candidate));
    if (found === undefined) {
      const fix = 'Give FASTA, or a list with the path of one FASTA file on each line.';
      throw new UserError(located(path, line, `there is no file ${quoted(entry)}. ${fix}`));
    }
    files.push(found);
  }
  if (files.length === 0) throw new UserError(`${path} is empty. Give FASTA, or a list of FASTA files.`);
  return files;
}

function classNameOf(path: string): string {
  return (basename(path).replace(SUFFIXES, '') || basename(path)).replace(/\s/g, '_');
}

/** A class for each FASTA file. Files of one name are told apart by their folders. */
export async function classesOfFiles(positive: string[], negative: string[] = []): Promise<ClassSequences[]> {
  const files: { source: string; isPositive: boolean }[] = [];
  for (const [at, path] of [...positive, ...negative].entries()) {
    for (const source of await filesIn(path)) files.push({ source, isPositive: at < positive.length });
  }
  const stems = files.map(({ source }) => classNameOf(source));
  const [paths, names] = [new Set<string>(), new Set<string>()];
  return files.map((file, at) => {
    const { source } = file;
    const path = isRegularFile(source) ? realpathSync(source) : source;
    if (paths.has(path))
      throw new UserError(`${source} is given twice. Give each reference once, as positive or as null.`);
    const isShared = RESERVED.includes(stems[at]) || stems.indexOf(stems[at]) !== stems.lastIndexOf(stems[at]);
    const name = isShared ? `${classNameOf(dirname(resolve(source)))}/${stems[at]}` : stems[at];
    if (names.has(name))
      throw new UserError(`${source} and another file would both be the class ${quoted(name)}. Rename one.`);
    paths.add(path);
    names.add(name);
    return { ...file, name, sequences: readReferenceSequences(source) };
  });
}

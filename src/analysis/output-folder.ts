import { rmSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { fileError, UserError } from '../errors.js';
import { OutputFile } from '../formats/output-file.js';

const MAX_NAME_LENGTH = 60;
const RESERVED_ON_WINDOWS = /^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))/i;

/** Turns users' names into file names that stay in their folder, and that differ even where case does not count. */
export class FileNames {
  private readonly given = new Map<string, string>();
  private readonly taken: Set<string>;

  constructor(reserved: string[] = []) {
    this.taken = new Set(reserved);
  }

  of(name: string): string {
    const known = this.given.get(name);
    if (known !== undefined) return known;
    const letters = [...name.normalize()].slice(0, MAX_NAME_LENGTH).join('');
    const stem = letters.replace(/[^\p{L}\p{N}_.+ -]|^[.+ -]|[. ]$|^$/gu, '_').replace(RESERVED_ON_WINDOWS, '_');
    let unique = stem;
    for (let number = 2; this.taken.has(unique.toLowerCase()); number++) unique = `${stem}_${number}`;
    this.taken.add(unique.toLowerCase());
    this.given.set(name, unique);
    return unique;
  }
}

async function identityOf(path: string): Promise<string | undefined> {
  const entry = await stat(path).catch(() => undefined);
  return entry && `${entry.dev}:${entry.ino}`;
}

/** Files that appear together or not at all. Until then they lie in a hidden folder within their own. */
export class OutputFolder {
  private readonly names: string[] = [];
  private readonly files: OutputFile[] = [];

  private constructor(
    private readonly path: string,
    private readonly staging: string,
    private readonly inputs: Set<string | undefined>,
  ) {}

  /**
   * Runs `body`, and puts its files in place if it returns.
   * @param inputs Files that must not be overwritten.
   */
  static async fill<Result>(
    path: string,
    inputs: readonly (string | undefined)[],
    body: (folder: OutputFolder) => Promise<Result>,
  ): Promise<Result> {
    const refuse = (error: unknown): Promise<never> => Promise.reject(fileError(error, 'write', path));
    const identities = new Set(await Promise.all(inputs.map((input) => identityOf(input ?? ''))));
    await mkdir(path, { recursive: true }).catch(refuse);
    const staging = await mkdtemp(join(path, '.porekeeper-partial-')).catch(refuse);
    const folder = new OutputFolder(path, staging, identities);
    const tidy = (): void => rmSync(staging, { recursive: true, force: true });
    const interrupt = (): never => process.exit(1);
    process.on('exit', tidy).on('SIGINT', interrupt).on('SIGTERM', interrupt);
    try {
      const result = await body(folder);
      await folder.publish().catch(refuse);
      return result;
    } finally {
      for (const file of folder.files) await file.discard();
      await rm(staging, { recursive: true, force: true });
      process.off('exit', tidy).off('SIGINT', interrupt).off('SIGTERM', interrupt);
    }
  }

  /** Where to make a file that is to have this name, which may begin with a subfolder. */
  async reserve(name: string): Promise<string> {
    const final = join(this.path, name);
    const identity = await identityOf(final);
    if (identity !== undefined && this.inputs.has(identity)) {
      throw new UserError(`Cannot write ${final}: it is also an input. Choose another folder for the output.`);
    }
    const staged = join(this.staging, name);
    await mkdir(dirname(staged), { recursive: true });
    this.names.push(name);
    return staged;
  }

  /** A path for work in progress, which is removed at the end. */
  scratch(name: string): string {
    return join(this.staging, `.${name}`);
  }

  /** The folder closes it at the end. */
  async open(name: string): Promise<OutputFile> {
    return this.openAt(await this.reserve(name));
  }

  /** A file for work in progress, which is removed at the end. */
  openScratch(name: string): Promise<OutputFile> {
    return this.openAt(this.scratch(name));
  }

  private async openAt(path: string): Promise<OutputFile> {
    const file = await OutputFile.open(path, { crowd: this.files, isBam: path.endsWith('.bam') });
    this.files.push(file);
    return file;
  }

  async save(name: string, text: string): Promise<void> {
    await (await this.open(name)).write(text);
  }

  private async publish(): Promise<void> {
    for (const file of this.files) if (!basename(file.path).startsWith('.')) await file.close();
    for (const name of this.names) await mkdir(dirname(join(this.path, name)), { recursive: true });
    for (const name of this.names) await rename(join(this.staging, name), join(this.path, name));
  }
}

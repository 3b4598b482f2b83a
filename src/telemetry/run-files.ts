import { accessSync, constants, readFileSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, UserError } from '../errors.js';
import { isInput } from '../formats/output-file.js';
import { AppendFile } from './append-file.js';
import { DECISION_TABLE_HEADER, decisionRows } from '../formats/decision-table.js';
import type { DecisionRecord } from '../decide/decision-record.js';

export interface RunFileSettings {
  /** Takes every file that is not named outright. */
  outDir?: string;
  /** The decision table's path; false for none. */
  decisionTable?: string | false;
  /** How long MinKNOW is given to make the run's folder. */
  waitForFolderSeconds: number;
}

export interface RunFileContext {
  runId: string;
  /** Other runs may follow, so outside the run's own folder every file's name begins with its id. */
  follow: boolean;
  /** Never overwritten, even if it is called channels.toml. */
  experimentPath?: string;
  /** MinKNOW's folder for the run, where that is on this computer. */
  runFolder?: string;
  onFailure(error: Error): void;
  onPlaced(paths: string[]): void;
}

export function runFileName(runId: string, ending: string): string {
  return `${runId.replace(/[^\w-]/g, '_')}_${ending}`;
}

function folderState(folder: string): 'writable' | 'missing' | 'closed' {
  try {
    accessSync(folder, constants.W_OK);
    return 'writable';
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'missing' : 'closed';
  }
}

function headingFor(runId: string): string {
  return `# Run ${JSON.stringify(runId)}\n`;
}

/** With pooled output several runs share a folder. The plain file names go to the run that heads `channels.toml`. */
function claimFolder(folder: string, runId: string): boolean {
  const path = join(folder, 'channels.toml');
  try {
    writeFileSync(path, headingFor(runId), { flag: 'wx' });
    return true;
  } catch {
    try {
      return readFileSync(path, 'utf8').startsWith(headingFor(runId));
    } catch {
      return false;
    }
  }
}

/** The decision table, `unblocked_read_ids.txt` and `channels.toml` of one run. None of them can hold up selection. */
export class RunFiles {
  private readonly table?: AppendFile;
  private unblocked?: AppendFile;
  private unblockedMeanwhile: string[] = [];
  /** Absent until the folder is known. */
  private channelsPath?: string;
  private folderTimer?: NodeJS.Timeout;
  private channelsWritten = Promise.resolve();
  private heading = '';
  private iteration = 0;

  constructor(
    private readonly settings: RunFileSettings,
    private readonly context: RunFileContext,
    private channelsText: string,
  ) {
    const name = runFileName(context.runId, 'readfish.tsv');
    const { decisionTable = join(settings.outDir ?? '.', name) } = settings;
    if (decisionTable !== false) this.table = this.open(decisionTable, DECISION_TABLE_HEADER);
    this.findFolder(settings.waitForFolderSeconds);
  }

  record(records: DecisionRecord[]): void {
    this.table?.append(decisionRows(records, ++this.iteration, Date.now() / 1000));
    for (const { send, readId } of records) {
      if (send !== 'unblock') continue;
      // This file is a plain list, so ids get no apostrophe to guard them from spreadsheets.
      const line = `${readId.replace(/\p{Cc}/gu, ' ')}\n`;
      if (this.unblocked) this.unblocked.append(line);
      else this.unblockedMeanwhile.push(line);
    }
  }

  setChannels(text: string): void {
    this.channelsText = text;
    const path = this.channelsPath;
    if (path === undefined) return;
    this.channelsWritten = this.channelsWritten
      .then(async () => {
        if (!(await isInput(path, [this.context.experimentPath]))) return writeFile(path, this.heading + text);
        throw new UserError(`The regions' channels are not written to ${path}, which is the experiment.`);
      })
      .catch((error: unknown) => this.context.onFailure(fileError(error, 'write', path)));
  }

  async close(): Promise<void> {
    clearTimeout(this.folderTimer);
    if (this.channelsPath === undefined) this.findFolder(0);
    await Promise.all([this.table?.close(), this.unblocked?.close(), this.channelsWritten]);
  }

  private open(path: string, header?: string): AppendFile {
    return new AppendFile(path, { header, onFailure: (error) => this.context.onFailure(error) });
  }

  private findFolder(secondsLeft: number): void {
    const { outDir } = this.settings;
    const runFolder = outDir === undefined ? this.context.runFolder : undefined;
    const state = runFolder ? folderState(runFolder) : 'closed';
    if (state === 'missing' && secondsLeft > 0) {
      this.folderTimer = setTimeout(() => this.findFolder(secondsLeft - 1), 1000).unref();
      return;
    }
    const { runId, follow } = this.context;
    const folder = state === 'writable' ? runFolder : undefined;
    const isShared = folder === undefined ? follow : !claimFolder(folder, runId);
    if (folder !== undefined) this.heading = headingFor(runId);
    const pathOf = (name: string): string => join(folder ?? outDir ?? '.', isShared ? runFileName(runId, name) : name);
    this.unblocked = this.open(pathOf('unblocked_read_ids.txt'));
    this.channelsPath = pathOf('channels.toml');
    this.unblocked.append(this.unblockedMeanwhile.splice(0).join(''));
    this.setChannels(this.channelsText);
    this.context.onPlaced([this.unblocked.path, this.channelsPath]);
  }
}

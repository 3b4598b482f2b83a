import { getSystemErrorMap } from 'node:util';

/** A problem that the user can fix. Its message names the cause and the fix, and is shown without a stack trace. */
export class UserError extends Error {
  override readonly name = 'UserError';
}

/** Wrong use of the command line, which exits with status 2. */
export class UsageError extends UserError {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const FILE_FIXES: Record<string, string> = {
  ENOENT: 'Check the path.',
  ENOTDIR: 'Check the path.',
  EISDIR: 'Name a file, not a folder.',
  EACCES: 'Check its permissions.',
  EPERM: 'Check its permissions.',
  EMFILE: 'Allow more open files, with ulimit -n.',
  EROFS: 'Choose another place.',
  ENOSPC: 'Free some space or choose another disk.',
};

/** Turns a failed file operation into a line for the user; any other error is returned as it is. */
export function fileError(error: unknown, verb: 'read' | 'write', path: string): Error {
  if (!(error instanceof Error)) return new Error(String(error));
  const { code, errno } = error as NodeJS.ErrnoException;
  if (code === undefined || errno === undefined || !('syscall' in error)) return error;
  const cause = getSystemErrorMap().get(errno)?.[1] ?? code;
  return new UserError(`Cannot ${verb} ${path}: ${cause}. ${FILE_FIXES[code] ?? 'Check the disk.'}`, { cause: error });
}

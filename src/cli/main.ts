#!/usr/bin/env node
import { CommanderError } from 'commander';
import { UsageError, UserError } from '../errors.js';
import { printableMessage } from '../printable.js';
import { buildProgram } from './program.js';

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  // By name, since an error from a worker thread that is starting loses its class.
  if (error instanceof UserError || (error instanceof Error && error.name === 'UserError')) {
    process.stderr.write(`porekeeper: ${printableMessage(error.message)}\n`);
    return error instanceof UsageError ? 2 : 1;
  }
  console.error('porekeeper: internal error. Please report it with the lines below.\n', error);
  return 1;
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has seen enough.
  if (error.code === 'EPIPE') process.exit(0);
  process.stderr.write(`porekeeper: Cannot write to standard output: ${error.message}. Check the disk.\n`);
  process.exit(1);
});

try {
  const argv = process.argv.slice(2);
  await (await buildProgram(argv)).parseAsync(argv, { from: 'user' });
} catch (error) {
  process.exitCode = report(error);
}

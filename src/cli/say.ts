import { printable } from '../printable.js';

/** Writes a line for the user to standard error. A name in it can neither add a line nor steer the terminal. */
export function say(line = ''): void {
  process.stderr.write(`${printable(line)}\n`);
}

import { UserError } from '../errors.js';

/** The links between porekeeper and the reads, in the order in which they are made. */
export type Link = 'ca' | 'manager' | 'token' | 'position' | 'run' | 'stream';

/** A failure to work with MinKNOW. Its message names the cause and the fix, and never holds a token. */
export class MinknowError extends UserError {
  readonly link: Link;
  /** Whether the same attempt could succeed later with the same settings, as when MinKNOW is still starting. */
  readonly waitingMayCure: boolean;

  constructor(message: string, { link, waitingMayCure }: { link: Link; waitingMayCure: boolean }) {
    super(message);
    this.link = link;
    this.waitingMayCure = waitingMayCure;
  }
}

/** A server's words, fit to stand inside a one-line message. */
export function oneLine(text: string): string {
  return text
    .replace(/[\p{Cc}\s]+/gu, ' ')
    .slice(0, 300)
    .replace(/[. ]+$/, '')
    .trim();
}

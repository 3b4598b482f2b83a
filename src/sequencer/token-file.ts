import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { publishFile } from './state-folder.js';

const LIFETIME_MS = 3_600_000;
const RENEW_EVERY_MS = 3_000_000;
/** As with MinKNOW, the owner's group may read it. */
const MODE = 0o640;

/** The local token. It is replaced some minutes before it expires, and the old one holds until then. */
export class TokenFile {
  private tokens: { token: string; expires: number }[] = [];
  private renewAt = 0;

  constructor(
    readonly path: string,
    private readonly now: () => number = Date.now,
  ) {
    this.renew();
  }

  accepts(given: unknown): boolean {
    return this.tokens.some(({ token, expires }) => token === given && expires > this.now());
  }

  renewIfDue(): void {
    if (this.now() >= this.renewAt) this.renew();
  }

  renew(): void {
    this.tokens = [{ token: randomUUID(), expires: this.now() + LIFETIME_MS }, ...this.tokens.slice(0, 1)];
    this.renewAt = this.now() + RENEW_EVERY_MS;
    this.write();
  }

  /** No token is accepted until `renew`. */
  expire(): void {
    for (const entry of this.tokens) entry.expires = this.now() - 1;
    this.renewAt = Infinity;
    this.write();
  }

  remove(): void {
    rmSync(this.path, { force: true });
  }

  private write(): void {
    const [{ token, expires }] = this.tokens;
    const text = JSON.stringify({ token, expires: new Date(expires).toISOString().replace('Z', '000+00:00') });
    publishFile(this.path, text, MODE);
  }
}

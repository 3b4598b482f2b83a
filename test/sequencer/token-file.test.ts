import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { LocalToken, protocolTokenOrNone } from '../../src/minknow/tokens.js';
import { TokenFile } from '../../src/sequencer/token-file.js';
import { scratchFolder } from '../support/cli.js';

it('the token is renewed before it expires, so that a client is let in for 72 hours', () => {
  let now = 0;
  const file = new TokenFile(join(scratchFolder(), 'token.json'), () => now);
  const client = new LocalToken(file.path, protocolTokenOrNone({}));
  expect(JSON.parse(readFileSync(file.path, 'utf8')).expires).toBe('1970-01-01T01:00:00.000000+00:00');
  expect(statSync(file.path).mode & 0o007).toBe(0);
  const first = client.current().value;
  for (; now < 72 * 3_600_000; now += 300_000) {
    const sent = client.current().value;
    file.renewIfDue();
    expect(file.accepts(sent)).toBe(true);
    expect(file.accepts(first)).toBe(now < 3_600_000);
  }
});

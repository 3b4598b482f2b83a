import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nkeys } from '@nats-io/transport-node';
import { describe, expect, it, onTestFinished } from 'vitest';
import { loggedLink } from '../../../src/daemon/remote/logged-link.js';
import { serverAddresses } from '../../../src/daemon/remote/server-address.js';
import { scratchFolder } from '../../support/cli.js';
import { describeWith } from '../../support/data.js';
import { natsServer, startNats } from '../../support/nats.js';

function saved(text) {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, text);
  return path;
}

describe('--nats', () => {
  it('takes hosts, URLs and lists, and names them without their secrets', () => {
    const servers = serverAddresses({ urls: 'lab, nats://me:p%40ss@lab:5000,tls://t0ken@[::1]', token: 'fallback' });
    expect(servers.map(({ name }) => name)).toEqual(['nats://lab:4222', 'nats://lab:5000', 'tls://[::1]:4222']);
    expect(servers.map((server) => server.options())).toEqual([
      { servers: 'lab:4222', token: 'fallback' },
      { servers: 'lab:5000', user: 'me', pass: 'p@ss' },
      { servers: '[::1]:4222', token: 't0ken', tls: { host: '::1' } },
    ]);
  });

  it.each([
    '',
    'http://me:s3cret@lab',
    'nats://me:s3cret/x@lab',
    'nats://me:s3cret%@lab',
    'me:12/s3cret@lab',
    'me:s3cret,x@lab',
  ])('refuses "%s" without repeating it', (urls) =>
    expect(() => serverAddresses({ urls })).toThrow(/^Give --nats as [^3]*$/),
  );

  it.each(['creds', 'ca'])('names a bad --nats-%s file without quoting it', (flag) => {
    const path = saved('s3cret');
    expect(() => serverAddresses({ urls: 'lab', [flag]: path })).toThrow(
      new RegExp(`^${path} is not [^3]*--nats-${flag}.$`),
    );
  });

  it('reads a .creds file with Windows line ends', () => {
    const seed = Buffer.from(nkeys.createUser().getSeed()).toString();
    const block = (name, text) => `-----BEGIN ${name}-----\r\n${text}\r\n------END ${name}------\r\n`;
    const creds = saved(`${block('NATS USER JWT', 'a.b.c')}\r\n${block('USER NKEY SEED', seed)}`);
    expect(serverAddresses({ urls: 'lab', creds })[0].options().authenticator('nonce')).toMatchObject({ jwt: 'a.b.c' });
  });
});

describeWith([natsServer], 'a link', () => {
  async function warningsOf(servers) {
    const warnings = [];
    const link = loggedLink(servers, 'test', { info() {}, warning: (line) => warnings.push(line) });
    onTestFinished(() => link.close());
    await link.open({ waits: false });
    return warnings;
  }

  it('is let in with an NKey seed', async () => {
    const user = nkeys.createUser();
    const { url } = await startNats(`authorization { users: [{ nkey: ${user.getPublicKey()} }] }`);
    await expect(warningsOf(serverAddresses({ urls: url }))).rejects.toThrow(/did not accept the credentials/);
    expect(await warningsOf(serverAddresses({ urls: url, creds: saved(user.getSeed()) }))).toEqual([]);
  });

  it('warns if it is plain and leaves the computer', async () => {
    const [server] = serverAddresses({ urls: (await startNats()).url });
    // Only the name says that it leaves: the connection itself is to loopback.
    expect(await warningsOf([{ ...server, host: 'lab' }])).toEqual([
      expect.stringMatching(/unencrypted.*genetic data/),
    ]);
  });
});

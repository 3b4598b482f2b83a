import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { api } from '../../src/minknow/api.js';
import { findCa, usualCaPlaces } from '../../src/minknow/certificates.js';
import { describeManager, MinknowError } from '../../src/minknow/index.js';
import { defaultSequencerFolder } from '../../src/minknow/options.js';
import { LocalToken, protocolTokenOrNone, wantsLocalToken } from '../../src/minknow/tokens.js';
import { Listener } from '../../src/sequencer/listener.js';
import { openStateFolder } from '../../src/sequencer/state-folder.js';
import { scratchFolder } from '../support/cli.js';
import { connect, openSequencer } from '../support/sequencer.js';

async function failureOf(attempt: Promise<unknown>) {
  const error = await attempt.then(
    () => undefined,
    (error) => error,
  );
  expect(error).toBeInstanceOf(MinknowError);
  expect(error.message).not.toContain('\n');
  return error;
}

const tokenPath = ({ caFile, port }) => join(dirname(caFile), `token-${port}.json`);

describe('finding a position', () => {
  it('follows the manager to a port of its own', async () => {
    const { connection } = await openSequencer({ positionPort: 0, device: 'X3', minknowVersion: '5.9.12' });
    const { version, positions } = await describeManager({ ...connection, environment: {} });
    expect({ version, positions }).toMatchObject({ version: '5.9.12', positions: [{ name: 'X3', state: 'running' }] });
    expect(positions[0].port).not.toBe(connection.port);
    expect((await connect({ ...connection, host: 'localhost' })).address).toBe(`localhost:${positions[0].port}`);
    const wrongPort = await failureOf(connect({ ...connection, port: positions[0].port }));
    expect(wrongPort).toMatchObject({ link: 'manager', waitingMayCure: false });
    expect(wrongPort.message).toContain("--port is the manager's");
  });

  it('lists the right names for a wrong one', async () => {
    const { connection } = await openSequencer();
    const error = await failureOf(connect({ ...connection, device: 'MS0000' }));
    expect(error.link).toBe('position');
    expect(error.message).toMatch(/no position "MS0000". Give --device one of: MS00000\.$/);
  });

  it('says when the manager is down', async () => {
    const { connection, sequencer } = await openSequencer();
    await sequencer.stop();
    const error = await failureOf(connect(connection));
    expect(error).toMatchObject({ link: 'manager', waitingMayCure: true });
    expect(error.message).toMatch(/^Cannot reach MinKNOW's manager at .*ECONNREFUSED.*Check that MinKNOW is running/);
  });
});

describe('a manager with several positions, and no token path', () => {
  async function openManager(positions) {
    const { certificates, caFile } = await openStateFolder(scratchFolder());
    const options = { port: 0, flag: '--port', certificates, requireClientCertificate: false };
    const listener = await Listener.open(options, (server) =>
      server.addService(api.manager, {
        get_version_info: (_, answer) => answer(null, {}),
        flow_cell_positions(call) {
          for (const position of positions) call.write({ positions: [position] });
          call.end();
        },
      }),
    );
    onTestFinished(() => listener.crash());
    return async (device) => (await failureOf(connect({ port: listener.port, caFile, device }))).message;
  }

  it('says why a position is not ready, and suggests a name', async () => {
    const broken = { name: 'X1', state: 4, errorInfo: 'No\npower.' };
    const messageFor = await openManager([broken, { name: 'X2', state: 99 }]);
    expect(await messageFor('X1')).toContain('Position X1 is not ready (hardware error: No power).');
    expect(await messageFor('X2')).toContain('(in state 99)');
    expect(await messageFor('x2')).toContain('one of: X1, X2. Did you mean "X2"?');
  });

  it('says when there is no position', async () => {
    expect(await (await openManager([]))('X1')).toContain('has no positions');
  });
});

describe('the CA', () => {
  it('is found through MINKNOW_TRUSTED_CA', async () => {
    const { connection } = await openSequencer();
    const environment = { MINKNOW_TRUSTED_CA: connection.caFile };
    expect((await connect({ ...connection, caFile: undefined, environment })).caFiles).toEqual([connection.caFile]);
  });

  it("is found in the virtual sequencer's default folder, but only for this computer", async () => {
    const environment = { XDG_STATE_HOME: scratchFolder(), MINKNOW_TRUSTED_CA: join(scratchFolder(), 'absent.crt') };
    const { connection } = await openSequencer({ stateDir: defaultSequencerFolder(environment) });
    expect((await connect({ ...connection, caFile: undefined, environment })).caFiles).toContain(connection.caFile);
    expect(usualCaPlaces('127.0.0.1', environment).at(-1)).toBe(connection.caFile);
    expect(usualCaPlaces('gridion.example', environment)).not.toContain(connection.caFile);
  });

  it('is not hidden by an older one in an earlier place', async () => {
    const { connection } = await openSequencer();
    const stale = await openStateFolder(scratchFolder());
    const caFile = join(scratchFolder(), 'both.crt');
    writeFileSync(caFile, findCa(undefined, [stale.caFile, connection.caFile], {}).pem);
    expect((await connect({ ...connection, caFile })).name).toBe('MS00000');
  });

  it('may be saved as UTF-16 with CRLF', async () => {
    const { connection } = await openSequencer();
    const caFile = join(scratchFolder(), 'ca.crt');
    writeFileSync(caFile, `\ufeff${readFileSync(connection.caFile, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
    expect((await connect({ ...connection, caFile })).name).toBe('MS00000');
  });

  it('names every place tried when there is none', () => {
    const folder = scratchFolder();
    const [absent, junk] = [join(folder, 'absent'), join(folder, 'junk')];
    writeFileSync(junk, 'hello');
    expect(() => findCa(undefined, [junk, folder], { MINKNOW_TRUSTED_CA: absent })).toThrow(
      `Tried ${absent} (no such file or directory), ${junk} (not a PEM certificate), ${folder} (not a file). Name`,
    );
  });

  it("is blamed when it is another sequencer's", async () => {
    const { connection } = await openSequencer();
    const { caFile } = await openStateFolder(scratchFolder());
    const error = await failureOf(connect({ ...connection, caFile }));
    expect(error.link).toBe('ca');
    expect(error.message).toContain(`with the CA in ${caFile}`);
  });
});

describe('the local token', () => {
  it('is for this computer, unless MINKNOW_API_USE_LOCAL_TOKEN says otherwise', async () => {
    const wants = (host, value?) => wantsLocalToken(host, { MINKNOW_API_USE_LOCAL_TOKEN: value });
    expect([wants('LocalHost'), wants('::1'), wants('gridion.example'), wants('gridion.example', '1')]).toEqual([
      true,
      true,
      false,
      true,
    ]);
    const { connection } = await openSequencer();
    const error = await failureOf(connect({ ...connection, environment: { MINKNOW_API_USE_LOCAL_TOKEN: 'No' } }));
    expect(error).toMatchObject({ link: 'token', message: expect.stringContaining('--client-certificate') });
  });

  it('outlasts a failed read of its file, and is read again afterwards', async () => {
    const { connection, sequencer } = await openSequencer();
    const position = await connect(connection);
    renameSync(tokenPath(connection), `${tokenPath(connection)}.away`);
    expect(await position.currentRun()).toBeDefined();
    expect((await failureOf(connect(connection))).message).toMatch(/token-\d+\.json cannot be read: no such file/);
    await sequencer.inject('token-expiry', 0);
    expect(await position.currentRun()).toBeDefined();
  });

  it.each(['{"token": "secret-value', '{"token": "secret-value\\u00e9"}', '{"token": "secret-value"}'])(
    'never shows in a message: %s',
    async (text) => {
      const { connection } = await openSequencer();
      writeFileSync(tokenPath(connection), text);
      const error = await failureOf(connect(connection));
      expect(error.link).toBe('token');
      expect(`${error.stack} ${JSON.stringify(error)}`).not.toContain('secret');
    },
  );

  it('comes before PROTOCOL_TOKEN, which stands in while there is no file', () => {
    const path = join(scratchFolder(), 'token.json');
    const tokens = new LocalToken(path, protocolTokenOrNone({ PROTOCOL_TOKEN: 'script' }));
    expect(tokens.current()).toEqual({ header: 'protocol-auth', value: 'script' });
    writeFileSync(path, '{"token": "local", "expires": "2030-01-01T00:00:00.123456+00:00"}');
    expect(tokens.current()).toEqual({ header: 'local-auth', value: 'local' });
  });

  it('gives way to a developer token', async () => {
    const { connection } = await openSequencer();
    const developerTokenFile = join(scratchFolder(), 'token.txt');
    writeFileSync(developerTokenFile, 'stale\n');
    expect((await failureOf(connect({ ...connection, developerTokenFile }))).message).toMatch(
      /not accept the developer token/,
    );
    writeFileSync(developerTokenFile, `${JSON.parse(readFileSync(tokenPath(connection), 'utf8')).token}\r\n`);
    expect((await connect({ ...connection, developerTokenFile })).credentials).toContain('developer token');
  });
});

describe('a client certificate', () => {
  it('lets a client in without a token, by option or by variables', async () => {
    const { connection } = await openSequencer({ requireClientCertificate: true, positionPort: 0 });
    const noToken = { MINKNOW_API_USE_LOCAL_TOKEN: '0' };
    expect(await (await connect({ ...connection, environment: noToken })).currentRun()).toBeDefined();
    const { chainFile, keyFile } = connection.clientCertificate;
    const environment = {
      ...noToken,
      MINKNOW_API_CLIENT_CERTIFICATE_CHAIN: chainFile,
      MINKNOW_API_CLIENT_KEY: keyFile,
    };
    const position = await connect({ ...connection, clientCertificate: undefined, environment });
    expect(position.credentials).toBe('a client certificate');
  });

  it('is named in the error when it is missing, untrusted or has the wrong key', async () => {
    const { connection } = await openSequencer({ requireClientCertificate: true });
    const other = (await openStateFolder(scratchFolder())).clientCertificate;
    const messageWith = async (clientCertificate, environment = {}) =>
      (await failureOf(connect({ ...connection, clientCertificate, environment }))).message;
    expect(await messageWith(undefined)).toMatch(/client certificate.*--client-certificate/);
    expect(await messageWith(other)).toMatch(/client certificate.*rpc-client-certs/);
    expect(await messageWith({ ...connection.clientCertificate, keyFile: other.keyFile })).toMatch(/is not the key of/);
    expect(await messageWith({ ...other, keyFile: other.chainFile })).toMatch(/not an unencrypted PEM private key/);
    expect(await messageWith(undefined, { MINKNOW_API_CLIENT_KEY: other.keyFile })).toMatch(/Set both or neither/);
  });
});

import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { addConnectionOptions, connectionOptions } from '../../src/cli/connection-options.js';

function parse(line: string) {
  const command = new Command().exitOverride().configureOutput({ writeErr() {} });
  return connectionOptions(addConnectionOptions(command).parse(line.split(' '), { from: 'user' }).opts());
}

describe('connection flags', () => {
  it('become options', () => {
    expect(parse('--device X1')).toEqual({ device: 'X1', host: '127.0.0.1' });
    expect(parse('--device X1 --host fe80::2 --port 9 --ca-file ca --client-certificate c --client-key k')).toEqual({
      device: 'X1',
      host: 'fe80::2',
      port: 9,
      caFile: 'ca',
      clientCertificate: { chainFile: 'c', keyFile: 'k' },
    });
  });

  it.each([
    ['--port 9', /--device/],
    ['--device X1 --host gridion:9502', /The port goes in --port/],
    ['--device X1 --client-key k', /together/],
  ])('refuse %s', (line, message) => {
    expect(() => parse(line)).toThrow(message);
  });
});

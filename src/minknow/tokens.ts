import { messageOf } from '../errors.js';
import { readCredentialFile } from './credential-file.js';
import { MinknowError } from './errors.js';
import { isThisComputer, type Environment } from './options.js';

export interface Token {
  header: 'local-auth' | 'protocol-auth';
  value: string;
}

export interface TokenSource {
  /** In words, for `doctor`. */
  readonly description: string;
  current(): Token | undefined;
  /** Why MinKNOW may have refused a call, and the fix. */
  explainRefusal(): string;
}

/** gRPC takes only printable ASCII in a header, and its error for anything else would reveal the token. */
const isSendable = (value: unknown): value is string => typeof value === 'string' && /^[ -~]+$/.test(value);

export function wantsLocalToken(host: string, environment: Environment): boolean {
  const choice = environment.MINKNOW_API_USE_LOCAL_TOKEN;
  return choice === undefined ? isThisComputer(host) : !['', '0', 'no'].includes(choice.toLowerCase());
}

function parseTokenFile(text: string): { token: string; expires: number } {
  try {
    const { token, expires } = JSON.parse(text) as Record<string, unknown>;
    if (isSendable(token)) return { token, expires: Date.parse(String(expires)) };
  } catch {
    // The parser's own message would quote the file.
  }
  throw new Error('not a token file');
}

/**
 * The token that MinKNOW keeps in a file and replaces before it expires. Calls are few, so the file is read for each
 * one, which also follows a restart. While it cannot be read, the last good token stands.
 */
export class LocalToken implements TokenSource {
  readonly description: string;
  #last?: { token: string; expires: number };
  private failure?: string;

  constructor(
    private readonly path: string,
    private readonly fallback: TokenSource,
  ) {
    this.description = `the local token in ${path}`;
  }

  current(): Token | undefined {
    try {
      this.#last = parseTokenFile(readCredentialFile(this.path));
      this.failure = undefined;
    } catch (error) {
      this.failure = messageOf(error);
    }
    return this.#last ? { header: 'local-auth', value: this.#last.token } : this.fallback.current();
  }

  explainRefusal(): string {
    if (this.failure !== undefined) {
      return `Its local token ${this.path} cannot be read: ${this.failure}. Add this user to the group that owns that folder, or use --client-certificate.`;
    }
    const state = this.#last && this.#last.expires <= Date.now() ? 'has expired' : 'was not accepted';
    return `The local token in ${this.path} ${state}. Wait for MinKNOW to renew it, or use --client-certificate.`;
  }
}

function fixedToken(token: Token | undefined, description: string, explanation: string): TokenSource {
  return { description, current: () => token, explainRefusal: () => explanation };
}

export function developerToken(path: string): TokenSource {
  try {
    const value = readCredentialFile(path).trim();
    if (!isSendable(value)) throw new Error('not a token');
    const description = `the developer token in ${path}`;
    const explanation = `It does not accept ${description}. Make a new one in MinKNOW's host settings.`;
    return fixedToken({ header: 'local-auth', value }, description, explanation);
  } catch (error) {
    throw new MinknowError(
      `Cannot use ${path}: ${messageOf(error)}. Name a file that holds the developer token alone.`,
      {
        link: 'token',
        waitingMayCure: false,
      },
    );
  }
}

/** The token that MinKNOW gives to the scripts that it launches, or else none. */
export function protocolTokenOrNone({ PROTOCOL_TOKEN: value }: Environment): TokenSource {
  const fix = 'Give a certificate that MinKNOW trusts with --client-certificate and --client-key.';
  if (!isSendable(value)) return fixedToken(undefined, 'no token', `Guest access is off for this client. ${fix}`);
  return fixedToken({ header: 'protocol-auth', value }, 'PROTOCOL_TOKEN', `It does not accept PROTOCOL_TOKEN. ${fix}`);
}

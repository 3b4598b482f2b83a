import { status, type StatusObject } from '@grpc/grpc-js';
import { CA_FIX, type ClientIdentity, type TrustedCa } from './certificates.js';
import { MinknowError, oneLine, type Link } from './errors.js';
import { isThisComputer } from './options.js';
import type { TokenSource } from './tokens.js';

export type Failure = Pick<StatusObject, 'code' | 'details'>;

/** A failed call, which keeps gRPC's status for this folder's own use. */
export class CallError extends MinknowError {
  constructor(
    readonly code: status,
    ...rest: ConstructorParameters<typeof MinknowError>
  ) {
    super(...rest);
  }
}

export function failedWith(error: unknown, ...codes: status[]): boolean {
  return error instanceof CallError && codes.includes(error.code);
}

interface Peer {
  name: string;
  host: string;
  address: string;
  link: 'manager' | 'position';
  ca: TrustedCa;
  identity?: ClientIdentity;
  tokens: TokenSource;
}

const TRUST_FIX = "Put the client certificate in MinKNOW's conf/rpc-client-certs and restart MinKNOW.";
const REACH_FIXES = {
  manager: 'Check that MinKNOW is running, and --host and --port.',
  position: 'Check that MinKNOW is running, and that no firewall blocks that port.',
};

const REMOTE_FIX = ' From another computer, "Remote access availability" must be on in MinKNOW\'s host settings.';

/** Naming a CA cures only a certificate that no trusted CA has signed. */
function certificateFix(cause: string): string {
  if (/expired|not yet valid/i.test(cause)) {
    return "No CA can mend that. Check this computer's date, and then give the server a fresh certificate.";
  }
  if (/signature|unable to verify|self.signed|issuer/i.test(cause)) {
    return `The server's certificate was not signed by that CA. ${CA_FIX} If this is that file, the server needs a fresh pair.`;
  }
  return CA_FIX;
}

/** The socket's own error, without gRPC's wrapping or its timestamp, so that the same failure reads the same. */
function socketCause(details: string): string {
  const cause = /Last error: (?:Error: )?(.*?)(?:Resolution note|$)/s.exec(details)?.[1] ?? details;
  return oneLine(cause.replace(/\(\d{4}-\d\d-\d\dT[\d:.]+Z\)/, '').split(';')[0]);
}

function withoutToken(text: string, tokens: TokenSource): string {
  const token = tokens.current()?.value;
  return token === undefined ? text : text.replaceAll(token, '(token)');
}

/** The status by its name, with the server's own words. */
export function statusText({ code, details }: Failure, tokens: TokenSource): string {
  return [status[code] ?? code, oneLine(withoutToken(details, tokens))].filter(Boolean).join(': ');
}

/** @param link The link reported as broken, unless the gRPC status points to another. */
export function explainFailure({ code, details }: Failure, peer: Peer, link: Link, call = 'a call'): CallError {
  const { name, address, ca, identity, tokens } = peer;
  const who = `${name} at ${address}`;
  const serverText = withoutToken(details, tokens);
  const answer = `${call} gave ${statusText({ code, details }, tokens)}`;
  const failure = (blamed: Link, message: string, waitingMayCure = true): CallError =>
    new CallError(code, message, { link: blamed, waitingMayCure });

  if (code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED) {
    return failure('token', `MinKNOW refused access to ${who} (${answer}). ${tokens.explainRefusal()}`);
  }
  if (code === status.UNIMPLEMENTED) {
    const fix =
      peer.link === 'manager'
        ? "Check that --port is the manager's, and that MinKNOW is version 5 or later."
        : 'porekeeper needs that call. Please report this, with the name and version of the server.';
    return failure(link, `The server at ${address} does not answer as ${name} (${answer}). ${fix}`, false);
  }
  if (code === status.DEADLINE_EXCEEDED) {
    return failure(peer.link, `No answer from ${who} to ${call}. Check the network, and that MinKNOW is not stuck.`);
  }
  if (code === status.CANCELLED || serverText.includes('RST_STREAM')) {
    return failure(link, `Lost the connection to ${who} (${answer}). ${REACH_FIXES.position}`);
  }
  if (code !== status.UNAVAILABLE) {
    return failure(link, `A call to ${who} failed: ${answer}. Check MinKNOW's own messages.`);
  }
  if (/alert (certificate|bad certificate|unknown ca)/i.test(serverText)) {
    const fix = identity ? TRUST_FIX : 'Give one with --client-certificate and --client-key.';
    return failure('token', `The server at ${address} wants a client certificate that it trusts. ${fix}`, false);
  }
  const cause = socketCause(serverText);
  if (/certificate/i.test(cause)) {
    const others = ca.failures.length > 0 ? ` Also tried ${ca.failures.join(', ')}.` : '';
    return failure(
      'ca',
      `Cannot verify ${who} with the CA in ${ca.files.join(' or ')}: ${cause}.${others} ${certificateFix(cause)}`,
    );
  }
  // A server may reject a client certificate by closing the connection without a TLS alert.
  if (identity && /Failed to connect|ECONNRESET|EPIPE/.test(cause)) {
    return failure(
      link,
      `The server at ${address} hung up, perhaps at a certificate that it does not trust. ${TRUST_FIX}`,
    );
  }
  return failure(
    link,
    `Cannot reach ${who} for ${call}: ${cause}. ${REACH_FIXES[peer.link]}${isThisComputer(peer.host) ? '' : REMOTE_FIX}`,
  );
}

import { status, type StatusObject } from '@grpc/grpc-js';
import { CA_FIX, type ClientIdentity, type TrustedCa } from './certificates.js';
import { MinknowError, oneLine, type Link } from './errors.js';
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

/** The socket's own error, without gRPC's wrapping or its timestamp, so that the same failure reads the same. */
function socketCause(details: string): string {
  const cause = /Last error: (?:Error: )?(.*?)(?:Resolution note|$)/s.exec(details)?.[1] ?? details;
  return oneLine(cause.replace(/\(\d{4}-\d\d-\d\dT[\d:.]+Z\)/, '').split(';')[0]);
}

/** @param link The link reported as broken, unless the gRPC status points to another. */
export function explainFailure({ code, details }: Failure, peer: Peer, link: Link): CallError {
  const { name, address, ca, identity, tokens } = peer;
  const who = `${name} at ${address}`;
  const token = tokens.current()?.value;
  const serverText = token === undefined ? details : details.replaceAll(token, '(token)');
  const failure = (blamed: Link, message: string, waitingMayCure = true): CallError =>
    new CallError(code, message, { link: blamed, waitingMayCure });

  if (code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED) {
    return failure('token', `MinKNOW refused access to ${who}. ${tokens.explainRefusal()}`);
  }
  if (code === status.UNIMPLEMENTED) {
    const fix = "Check that --port is the manager's, and that MinKNOW is version 5 or later.";
    return failure(peer.link, `The server at ${address} does not answer as ${name}. ${fix}`, false);
  }
  if (code === status.DEADLINE_EXCEEDED) {
    return failure(peer.link, `No answer from ${who}. Check the network, and that MinKNOW is not stuck.`);
  }
  if (code === status.CANCELLED || serverText.includes('RST_STREAM')) {
    return failure(link, `Lost the connection to ${who}. ${REACH_FIXES.position}`);
  }
  if (code !== status.UNAVAILABLE) {
    return failure(
      link,
      `A call to ${who} failed: ${oneLine(serverText) || status[code]}. Check MinKNOW's own messages.`,
    );
  }
  if (/alert (certificate|bad certificate|unknown ca)/i.test(serverText)) {
    const fix = identity ? TRUST_FIX : 'Give one with --client-certificate and --client-key.';
    return failure('token', `The server at ${address} wants a client certificate that it trusts. ${fix}`, false);
  }
  const cause = socketCause(serverText);
  if (/certificate/i.test(cause)) {
    const others = ca.failures.length > 0 ? ` Also tried ${ca.failures.join(', ')}.` : '';
    return failure('ca', `Cannot verify ${who} with the CA in ${ca.files.join(' or ')}: ${cause}.${others} ${CA_FIX}`);
  }
  // A server may reject a client certificate by closing the connection without a TLS alert.
  if (identity && /Failed to connect|ECONNRESET|EPIPE/.test(cause)) {
    return failure(
      link,
      `The server at ${address} hung up, perhaps at a certificate that it does not trust. ${TRUST_FIX}`,
    );
  }
  return failure(link, `Cannot reach ${who}: ${cause}. ${REACH_FIXES[peer.link]}`);
}

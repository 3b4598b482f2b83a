import {
  Client,
  credentials,
  Metadata,
  status,
  type ClientDuplexStream,
  type ClientReadableStream,
  type StatusObject,
} from '@grpc/grpc-js';
import { CA_FIX, type ClientIdentity, type TrustedCa } from './certificates.js';
import { MinknowError, oneLine, type Link } from './errors.js';
import { addressOf, isThisComputer } from './options.js';
import type { TokenSource } from './tokens.js';

/** MinKNOW's own client stops at 16 MiB. A larger response should slow us, not end the stream. */
const LARGEST_MESSAGE_BYTES = 128 << 20;
/** HTTP/2's usual 64 KiB would limit a PromethION's 30 MB a second to links with a round trip under 2 ms. */
const FLOW_CONTROL_BYTES = 8 << 20;

const CHECK_POSITION = 'Check that MinKNOW is running, and that no firewall blocks that port.';

export interface Method<Request, Response> {
  path: string;
  requestSerialize: (request: Request) => Buffer;
  responseDeserialize: (bytes: Buffer) => Response;
}

/** What the manager and its positions have in common. */
export interface Access {
  host: string;
  ca: TrustedCa;
  identity?: ClientIdentity;
  tokens: TokenSource;
  timeoutSeconds: number;
}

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

/** One TLS connection to one of MinKNOW's ports. Every failure leaves here as a MinknowError. */
export class Endpoint {
  readonly address: string;
  private readonly client: Client;
  private closed = false;

  /** @param name As it stands in a message, such as `position X1`. */
  constructor(
    readonly access: Access,
    port: number,
    private readonly link: 'manager' | 'position',
    private readonly name: string,
  ) {
    const { host, ca, identity } = access;
    const [key, chain] = identity ? [Buffer.from(identity.key), Buffer.from(identity.chain)] : [];
    this.address = addressOf(host, port);
    this.client = new Client(`dns:${this.address}`, credentials.createSsl(Buffer.from(ca.pem), key, chain), {
      // MinKNOW's certificate names only localhost, wherever it runs.
      'grpc.ssl_target_name_override': 'localhost',
      'grpc.max_receive_message_length': LARGEST_MESSAGE_BYTES,
      'grpc-node.flow_control_window': FLOW_CONTROL_BYTES,
      // A new endpoint must not inherit a dead connection or its back-off.
      'grpc.use_local_subchannel_pool': 1,
      'grpc.initial_reconnect_backoff_ms': 200,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.service_config_disable_resolution': 1,
      'grpc.enable_http_proxy': isThisComputer(host) ? 0 : 1,
    });
  }

  call<Request, Response>(method: Method<Request, Response>, request: Request, link?: Link): Promise<Response> {
    const { path, requestSerialize: encode, responseDeserialize: decode } = method;
    return new Promise((resolve, reject) => {
      this.client.makeUnaryRequest(
        path,
        encode,
        decode,
        request,
        this.metadata(),
        this.deadline(),
        (error, response) => (error ? reject(this.explain(error, link)) : resolve(response as Response)),
      );
    });
  }

  /** Every message of a stream that the server ends by itself. */
  collect<Request, Response>(method: Method<Request, Response>, request: Request): Promise<Response[]> {
    return new Promise((resolve, reject) => {
      const responses: Response[] = [];
      this.watch(method, request, this.deadline())
        .on('data', (response: Response) => responses.push(response))
        .on('error', (error: Error & Failure) => reject(this.explain(error)))
        .on('end', () => resolve(responses));
    });
  }

  watch<Request, Response>(
    { path, requestSerialize, responseDeserialize }: Method<Request, Response>,
    request: Request,
    options: { deadline?: number } = {},
  ): ClientReadableStream<Response> {
    const metadata = this.metadata();
    return this.client.makeServerStreamRequest(path, requestSerialize, responseDeserialize, request, metadata, options);
  }

  converse<Request, Response>(method: Method<Request, Response>): ClientDuplexStream<Request, Response> {
    const { path, requestSerialize, responseDeserialize } = method;
    return this.client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, this.metadata());
  }

  close(): void {
    this.closed = true;
    this.client.close();
  }

  /** @param link What to blame when the connection itself is sound. */
  explain({ code, details }: Failure, link: Link = this.link): CallError {
    const { ca, identity, tokens } = this.access;
    const who = `${this.name} at ${this.address}`;
    const token = tokens.current()?.value;
    const said = oneLine(token === undefined ? details : details.replaceAll(token, '(token)'));
    const failure = (blamed: Link, message: string, waitingMayCure = true): CallError =>
      new CallError(code, message, { link: blamed, waitingMayCure });

    if (code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED) {
      return failure('token', `MinKNOW refused access to ${who}. ${tokens.explainRefusal()}`);
    }
    if (code === status.UNIMPLEMENTED) {
      const fix = "Check that --port is the manager's, and that MinKNOW is version 5 or later.";
      return failure(this.link, `The server at ${this.address} does not answer as ${this.name}. ${fix}`, false);
    }
    if (code === status.DEADLINE_EXCEEDED) {
      return failure(this.link, `No answer from ${who}. Check the network, and that MinKNOW is not stuck.`);
    }
    if (code !== status.UNAVAILABLE) {
      return failure(link, `A call to ${who} failed: ${said || status[code]}. Check MinKNOW's own messages.`);
    }
    if (/alert (certificate|bad certificate|unknown ca|handshake failure)/i.test(details)) {
      const message = identity
        ? "does not trust the client certificate. Copy it into MinKNOW's conf/rpc-client-certs and restart MinKNOW."
        : 'wants a client certificate. Give one with --client-certificate and --client-key.';
      return failure('token', `The server at ${this.address} ${message}`, false);
    }
    const cause = oneLine(/Last error: (?:Error: )?(.*?)(?:Resolution note|$)/s.exec(said)?.[1] ?? said);
    if (/certificate/i.test(cause)) {
      const others = ca.failures.length > 0 ? ` Also tried ${ca.failures.join(', ')}.` : '';
      const trusted = ca.files.join(' or ');
      return failure(
        'ca',
        `Cannot verify ${who} with the CA in ${trusted}: ${cause.split(';')[0]}.${others} ${CA_FIX}`,
      );
    }
    const fix = this.link === 'manager' ? 'Check that MinKNOW is running, and --host and --port.' : CHECK_POSITION;
    return failure(link, `Cannot reach ${who}: ${cause}. ${fix}`);
  }

  private deadline(): { deadline: number } {
    return { deadline: Date.now() + 1000 * this.access.timeoutSeconds };
  }

  private metadata(): Metadata {
    if (this.closed) throw this.explain({ code: status.UNAVAILABLE, details: 'the connection is closed' });
    const metadata = new Metadata();
    const token = this.access.tokens.current();
    if (token) metadata.set(token.header, token.value);
    return metadata;
  }
}

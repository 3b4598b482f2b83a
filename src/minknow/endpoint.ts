import {
  Client,
  credentials,
  Metadata,
  status,
  type ClientDuplexStream,
  type ClientReadableStream,
} from '@grpc/grpc-js';
import { explainFailure, type CallError, type Failure } from './call-error.js';
import type { ClientIdentity, TrustedCa } from './certificates.js';
import type { Link } from './errors.js';
import { addressOf, isThisComputer } from './options.js';
import type { TokenSource } from './tokens.js';

/** MinKNOW's own client stops at 16 MiB. A larger response should slow us, not end the stream. */
const MAX_MESSAGE_BYTES = 128 << 20;
/** HTTP/2's usual 64 KiB would limit a PromethION's 30 MB a second to links with a round trip under 2 ms. */
const FLOW_CONTROL_BYTES = 8 << 20;

export interface Method<Request, Response> {
  path: string;
  requestSerialize: (request: Request) => Buffer;
  responseDeserialize: (bytes: Buffer) => Response;
}

export function callName({ path }: { path: string }): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The host and credentials, which are the same for the manager and its positions. */
export interface ConnectionSettings {
  host: string;
  ca: TrustedCa;
  identity?: ClientIdentity;
  tokens: TokenSource;
  timeoutSeconds: number;
}

/** One TLS connection to one of MinKNOW's ports. Every failure leaves here as a MinknowError. */
export class Endpoint {
  readonly address: string;
  private readonly client: Client;
  private closed = false;

  /** @param name As it stands in a message, such as `position X1`. */
  constructor(
    readonly access: ConnectionSettings,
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
      'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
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
        (error, response) => (error ? reject(this.explain(error, method, link)) : resolve(response as Response)),
      );
    });
  }

  /** Every message of a stream that the server ends by itself. */
  collect<Request, Response>(method: Method<Request, Response>, request: Request): Promise<Response[]> {
    return new Promise((resolve, reject) => {
      const responses: Response[] = [];
      this.watch(method, request, this.deadline())
        .on('data', (response: Response) => responses.push(response))
        .on('error', (error: Error & Failure) => reject(this.explain(error, method)))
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

  openDuplex<Request, Response>(method: Method<Request, Response>): ClientDuplexStream<Request, Response> {
    const { path, requestSerialize, responseDeserialize } = method;
    return this.client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, this.metadata());
  }

  close(): void {
    this.closed = true;
    this.client.close();
  }

  /** @param link The link reported as broken when the connection itself works. */
  explain(failure: Failure, method?: { path: string }, link: Link = this.link): CallError {
    const peer = { ...this.access, address: this.address, name: this.name, link: this.link };
    return explainFailure(failure, peer, link, method && callName(method));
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

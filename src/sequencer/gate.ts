import type { EventEmitter } from 'node:events';
import { status, type handleUnaryCall, type Metadata } from '@grpc/grpc-js';

/** Thrown by a handler to fail its call. */
export class Refusal extends Error {
  constructor(
    readonly code: status,
    readonly details: string,
  ) {
    super(details);
  }
}

export function endStream(call: EventEmitter, code: status, details: string): void {
  call.emit('error', new Refusal(code, details));
}

export interface GateRules {
  admits(metadata: Metadata): boolean;
  /** Runs the work now, or when the server thaws. */
  whenAwake(work: () => void): void;
}

/** Wraps handlers with what comes before every call. */
export class Gate {
  constructor(private readonly rules: GateRules) {}

  unary<Request, Response>(answer: (request: Request) => NoInfer<Response>): handleUnaryCall<Request, Response> {
    return (call, callback) => this.pass(call, () => callback(null, answer(call.request)), callback);
  }

  streaming<Call extends EventEmitter & { metadata: Metadata; cancelled: boolean }>(
    serve: (call: Call) => void,
  ): (call: Call) => void {
    return (call) =>
      this.pass(
        call,
        () => serve(call),
        ({ code, details }) => endStream(call, code, details),
      );
  }

  private pass(
    call: { metadata: Metadata; cancelled: boolean },
    serve: () => void,
    refuse: (why: Refusal) => void,
  ): void {
    this.rules.whenAwake(() => {
      if (call.cancelled) return;
      try {
        if (!this.rules.admits(call.metadata)) throw new Refusal(status.UNAUTHENTICATED, 'No valid credentials');
        serve();
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        refuse(error);
      }
    });
  }
}

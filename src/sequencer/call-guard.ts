import type { EventEmitter } from 'node:events';
import { status, type handleUnaryCall, type Metadata } from '@grpc/grpc-js';

/** Thrown by a handler to fail its call. */
export class CallRefused extends Error {
  constructor(
    readonly code: status,
    readonly details: string,
  ) {
    super(details);
  }
}

export function endStream(call: EventEmitter, code: status, details: string): void {
  call.emit('error', new CallRefused(code, details));
}

export interface CallRules {
  admits(metadata: Metadata): boolean;
  /** Runs the work now, or when the `freeze` fault is over. */
  whenUnfrozen(work: () => void): void;
}

/** Wraps gRPC handlers, so that each call waits out a freeze and has its credentials checked. */
export class CallGuard {
  constructor(private readonly rules: CallRules) {}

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
    refuse: (why: CallRefused) => void,
  ): void {
    this.rules.whenUnfrozen(() => {
      if (call.cancelled) return;
      try {
        if (!this.rules.admits(call.metadata)) throw new CallRefused(status.UNAUTHENTICATED, 'No valid credentials');
        serve();
      } catch (error) {
        if (!(error instanceof CallRefused)) throw error;
        refuse(error);
      }
    });
  }
}

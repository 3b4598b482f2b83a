import { join } from 'node:path';
import { status, type Server } from '@grpc/grpc-js';
import type { FaultKind } from './faults.js';
import { CallGuard } from './call-guard.js';
import type { Instrument } from './instrument.js';
import { Listener } from './listener.js';
import { addManagerService } from './manager-service.js';
import { addPositionServices, type OperatorMessage } from './position-services.js';
import { PositionStreams } from './position-streams.js';
import type { StateFolder } from './state-folder.js';
import { TokenFile } from './token-file.js';

/** Serves the instrument over gRPC as a manager and a position, keeps the token file, and acts out network faults. */
export class Servers {
  port: number;
  positionPort = 0;
  private readonly streams: PositionStreams;
  private listeners: Listener[] = [];
  private token?: TokenFile;
  private frozenCalls: (() => void)[] = [];
  /** The halves of a restart are chained here, so that they never overlap. */
  private transitions: Promise<void> = Promise.resolve();

  constructor(
    private readonly instrument: Instrument,
    private readonly state: StateFolder,
    private readonly onMessage: (message: OperatorMessage) => void,
  ) {
    this.port = instrument.settings.port;
    this.streams = new PositionStreams(instrument);
  }

  async listen(): Promise<void> {
    const { instrument, streams, onMessage } = this;
    const { positionPort, requireClientCertificate } = instrument.settings;
    const tls = { certificates: this.state.certificates, requireClientCertificate };
    const whenUnfrozen = (work: () => void): unknown =>
      instrument.has('freeze') ? this.frozenCalls.push(work) : work();
    const unguarded = new CallGuard({ whenUnfrozen, admits: () => true });
    const guard = new CallGuard({
      whenUnfrozen,
      admits: (metadata) => requireClientCertificate || this.token?.accepts(metadata.get('local-auth')[0]) === true,
    });
    const addPosition = (server: Server): void =>
      addPositionServices(server, { guard, instrument, streams, onMessage });
    const addresses = { tokenPath: () => this.token?.path ?? '', positionPort: () => this.positionPort };

    const separate = positionPort !== undefined && (positionPort === 0 || positionPort !== this.port);
    if (separate)
      this.listeners.push(await Listener.open({ ...tls, port: positionPort, flag: '--position-port' }, addPosition));
    const manager = await Listener.open({ ...tls, port: this.port, flag: '--port' }, (server) => {
      addManagerService(server, unguarded, instrument, addresses);
      if (!separate) addPosition(server);
    });
    this.listeners.push(manager);
    this.port = manager.port;
    this.positionPort = this.listeners[0].port;
    // Sequencers that share a state folder each have their own token.
    this.token = new TokenFile(join(this.state.path, `token-${this.port}.json`));
    if (instrument.has('token-expiry')) this.token.expire();
  }

  /** Call it after each step of the clock. */
  step(): void {
    this.token?.renewIfDue();
    this.streams.step();
  }

  runChanged(): void {
    this.streams.updateWatchers();
    if (this.instrument.run?.stage === 'finishing') this.streams.endLive(status.ABORTED, 'Acquisition has stopped');
  }

  /** Resolves when the change has taken effect. */
  async faultChanged(kind: FaultKind, active: boolean): Promise<void> {
    this.streams.updateWatchers();
    if (kind === 'drop-stream' && active) {
      this.streams.endLive(status.UNAVAILABLE, 'The stream was dropped');
    } else if (kind === 'token-expiry' && active) {
      this.token?.expire();
      if (!this.instrument.settings.requireClientCertificate)
        this.streams.endAll(status.UNAUTHENTICATED, 'Token expired');
    } else if (kind === 'token-expiry') {
      this.token?.renew();
    } else if (kind === 'freeze' && !active) {
      for (const work of this.frozenCalls.splice(0)) work();
    } else if (kind === 'restart') {
      await (this.transitions = this.transitions.then(() => (active ? this.crash() : this.listen())));
    }
  }

  /** Resolves when no restart is half done. */
  async settled(): Promise<void> {
    await Promise.allSettled([this.transitions]);
  }

  async close(): Promise<void> {
    await this.settled();
    this.streams.endAll(status.UNAVAILABLE, 'The sequencer has shut down');
    // While the port is still ours, so is its token file.
    if (this.listeners.length > 0) this.token?.remove();
    await Promise.all(this.listeners.splice(0).map((listener) => listener.close()));
  }

  private crash(): void {
    for (const listener of this.listeners.splice(0)) listener.crash();
    this.frozenCalls = [];
  }
}

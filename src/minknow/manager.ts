import { status } from '@grpc/grpc-js';
import { nearestName } from '../suggest.js';
import { api, enumWords, PositionState } from './api.js';
import { failedWith } from './call-error.js';
import { findCa, loadClientIdentity, type TrustedCa, usualCaPlaces } from './certificates.js';
import { Endpoint, type ConnectionSettings } from './endpoint.js';
import { MinknowError, oneLine } from './errors.js';
import type { FlowCellPosition__Output as ListedPosition } from './generated/minknow_api/manager/FlowCellPosition.js';
import { DEFAULT_HOST, managerPort, type ConnectionOptions, type ManagerOptions } from './options.js';
import { Position } from './position.js';
import { developerToken, LocalToken, protocolTokenOrNone, wantsLocalToken } from './tokens.js';

const DEFAULT_TIMEOUT_SECONDS = 10;

export interface PositionSummary {
  name: string;
  /** In words, such as `running` or `hardware removed`. */
  state: string;
  /** Undefined while the position's software is down. */
  port?: number;
}

export interface ManagerSummary {
  address: string;
  /** MinKNOW Core's, such as `6.4.3`. */
  version: string;
  caFiles: string[];
  positions: PositionSummary[];
}

function summarise({ name, state, errorInfo, rpcPorts }: ListedPosition): PositionSummary {
  const words = enumWords(PositionState, state) ?? `in state ${state}`;
  return { name, state: errorInfo ? `${words}: ${oneLine(errorInfo)}` : words, port: rpcPorts?.secure || undefined };
}

/** Empty when the manager will not say, since a certificate or guest access may still let us in. */
async function askTokenPath(manager: Endpoint): Promise<string> {
  try {
    return (await manager.call(api.manager.local_authentication_token_path, {})).path;
  } catch (error) {
    if (failedWith(error, status.UNAVAILABLE, status.DEADLINE_EXCEEDED, status.CANCELLED)) throw error;
    return '';
  }
}

interface ManagerAnswer {
  summary: ManagerSummary;
  access: ConnectionSettings;
}

/** OpenSSL tries only the first CA of a name, and MinKNOW's old and new ones share theirs. So each gets its own turn. */
async function askManager(options: ManagerOptions): Promise<ManagerAnswer> {
  const { host = DEFAULT_HOST, environment = process.env } = options;
  const all = findCa(options.caFile, usualCaPlaces(host, environment), environment);
  const singly = all.each.length > 1 ? all.each.map(({ pem, file }) => ({ ...all, pem, files: [file] })) : [];
  let firstError: unknown;
  for (const ca of [all, ...singly]) {
    try {
      return await askTrusting(ca, options);
    } catch (error) {
      if (!(error instanceof MinknowError && error.link === 'ca')) throw error;
      firstError ??= error;
    }
  }
  throw firstError;
}

async function askTrusting(ca: TrustedCa, options: ManagerOptions): Promise<ManagerAnswer> {
  const { host = DEFAULT_HOST, environment = process.env, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = options;
  const { developerTokenFile } = options;
  const identity = loadClientIdentity(options.clientCertificate, environment);
  const tokens = developerTokenFile ? developerToken(developerTokenFile) : protocolTokenOrNone(environment);
  const access: ConnectionSettings = { host, ca, identity, tokens, timeoutSeconds };
  const port = managerPort(options);

  // These calls need no token, and the manager does not accept a protocol's.
  const manager = new Endpoint({ ...access, tokens: protocolTokenOrNone({}) }, port, 'manager', "MinKNOW's manager");
  try {
    const { minknow } = await manager.call(api.manager.get_version_info, {});
    const listings = await manager.collect(api.manager.flow_cell_positions, {});
    if (!developerTokenFile && wantsLocalToken(host, environment)) {
      const path = await askTokenPath(manager);
      if (path) access.tokens = new LocalToken(path, tokens);
    }
    const version = minknow ? `${minknow.major}.${minknow.minor}.${minknow.patch}` : 'unknown';
    const positions = listings.flatMap((listing) => listing.positions.map(summarise));
    return { access, summary: { address: manager.address, version, caFiles: ca.files, positions } };
  } finally {
    manager.close();
  }
}

export async function describeManager(options: ManagerOptions): Promise<ManagerSummary> {
  return (await askManager(options)).summary;
}

function portOf(device: string, { address, positions }: ManagerSummary): number {
  // A device may yet be plugged in or finish starting.
  const failure = (message: string): Error => new MinknowError(message, { link: 'position', waitingMayCure: true });
  const position = positions.find(({ name }) => name === device);
  if (position?.port !== undefined) return position.port;
  if (position) throw failure(`Position ${device} is not ready (${position.state}). Check the device in MinKNOW.`);
  if (positions.length === 0) throw failure(`MinKNOW at ${address} has no positions. Plug in the sequencer.`);
  const names = positions.map(({ name }) => name);
  const nearest = names.length > 1 ? nearestName(device, names) : undefined;
  const hint = nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
  throw failure(`MinKNOW at ${address} has no position "${device}". Give --device one of: ${names.join(', ')}.${hint}`);
}

/** Finds a position through the manager, and checks that it lets us in. No run need be under way. */
export async function connectToPosition(options: ConnectionOptions): Promise<Position> {
  const { device } = options;
  const { summary, access } = await askManager(options);
  const endpoint = new Endpoint(access, portOf(device, summary), 'position', `position ${device}`);
  try {
    await endpoint.call(api.instance.get_version_info, {});
  } catch (error) {
    endpoint.close();
    throw error;
  }
  return new Position(device, summary.version, endpoint);
}

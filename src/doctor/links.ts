// The checks of the way to MinKNOW. They only ask: no live stream is opened, and no message is sent.
import { once } from 'node:events';
import { connect } from 'node:net';
import { UserError } from '../errors.js';
import { findCa, loadClientIdentity, usualCaPlaces } from '../minknow/certificates.js';
import {
  connectToPosition,
  describeManager,
  type Link,
  type ManagerOptions,
  type ManagerSummary,
  MinknowError,
  type Run,
} from '../minknow/index.js';
import { addressOf, DEFAULT_HOST, managerPort } from '../minknow/options.js';
import { developerToken } from '../minknow/tokens.js';
import { attempt, type Finding, type Report } from './finding.js';
import { checkStreamCalls } from './stream-calls.js';

export interface LinkOptions extends ManagerOptions {
  /** Left out, every position is checked. */
  device?: string;
}

export interface PositionRun {
  device: string;
  run: Run;
}

interface Visit {
  device: string;
  link: { address: string; credentials: string } | UserError;
  run?: Run | UserError;
  stream?: Omit<Finding, 'check'>;
}

const PATIENCE_MS = 5000;

const blames = (result: unknown, link: Link): result is MinknowError =>
  result instanceof MinknowError && result.link === link;

/** All that can be learned of the manager without a CA or credentials. */
async function checkPort(options: ManagerOptions, report: Report): Promise<void> {
  const { host = DEFAULT_HOST } = options;
  const port = managerPort(options);
  const address = addressOf(host, port);
  const socket = connect(port, host.replace(/^\[(.*)]$/, '$1'));
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(PATIENCE_MS) });
    report('manager', 'skip', `Something listens at ${address}, but it cannot be asked until the rest is mended.`);
  } catch {
    report('manager', 'fail', `Nothing answers at ${address}. Check that MinKNOW is running, and --host and --port.`);
  } finally {
    socket.destroy();
  }
}

/** Tells apart the causes of a failure to reach the manager, of which there may be several. */
async function explain(failure: UserError, options: ManagerOptions, report: Report): Promise<void> {
  const { host = DEFAULT_HOST, environment = process.env, developerTokenFile } = options;
  const ca = blames(failure, 'ca')
    ? failure
    : await attempt(() => findCa(options.caFile, usualCaPlaces(host, environment), environment));
  if (ca instanceof UserError) report('ca', 'fail', ca.message);
  else report('ca', 'ok', `Found ${ca.files.join(' and ')}.`);

  if (blames(failure, 'ca') || blames(failure, 'token')) await checkPort(options, report);
  else report('manager', 'fail', failure.message);

  const credentials = blames(failure, 'token')
    ? failure
    : await attempt(() => {
        loadClientIdentity(options.clientCertificate, environment);
        if (developerTokenFile) developerToken(developerTokenFile);
      });
  if (credentials instanceof UserError) report('token', 'fail', credentials.message);
  else report('token', 'skip', 'Needs the manager.');
  report('position', 'skip', 'Needs the manager.');
  report('run', 'skip', 'Needs a position.');
}

async function visit(options: ManagerOptions, device: string): Promise<Visit> {
  const position = await attempt(() => connectToPosition({ ...options, device }));
  if (position instanceof UserError) return { device, link: position };
  try {
    const run = await attempt(() => position.currentRun());
    const stream = run instanceof UserError ? undefined : await checkStreamCalls(position, run);
    return { device, link: position, run, stream };
  } finally {
    position.close();
  }
}

function reportToken(visits: Visit[], report: Report): void {
  const links = visits.map(({ link }) => link);
  const refusal = links.find((link) => blames(link, 'token'));
  const admitted = links.find((link) => 'credentials' in link);
  if (refusal) report('token', 'fail', refusal.message);
  else if (admitted) report('token', 'ok', `Let in with ${admitted.credentials}.`);
  else report('token', 'skip', 'Needs a position that is ready.');
}

function reportRun({ device, run }: Visit, report: Report): PositionRun[] {
  if (run instanceof UserError) {
    report('run', 'fail', `${device}: ${run.message}`);
  } else if (!run || run.state === 'ended') {
    report('run', 'warn', `${device} has no run under way. Start one in MinKNOW, or give targets --follow to wait.`);
  } else {
    const { flowCell, kit, sampleRate } = run.description;
    const facts = [flowCell?.toUpperCase(), kit?.toUpperCase(), `${run.channelCount} channels`, `${sampleRate} Hz`];
    const state = run.state === 'sequencing' ? 'is sequencing' : `is not sequencing now (${run.detail})`;
    report(
      'run',
      run.mayBeSequencing ? 'warn' : 'ok',
      `${device} ${state}: ${facts.filter(Boolean).join(', ')}, chunks of ${run.chunkSeconds} s.`,
    );
    return [{ device, run }];
  }
  return [];
}

async function checkPositions(manager: ManagerSummary, options: LinkOptions, report: Report): Promise<PositionRun[]> {
  const devices = options.device === undefined ? manager.positions.map(({ name }) => name) : [options.device];
  const visits = await Promise.all(devices.map((device) => visit(options, device)));
  const reached = visits.filter(({ link }) => !(link instanceof UserError));
  reportToken(visits, report);
  if (visits.length === 0) report('position', 'fail', 'MinKNOW has no positions. Plug in the sequencer.');
  for (const { device, link } of visits) {
    if (!(link instanceof UserError)) report('position', 'ok', `${device} at ${link.address}.`);
    else if (blames(link, 'token')) report('position', 'ok', `${device} is there, but does not let us in.`);
    // Of an instrument's many positions, some may be out of use.
    else report('position', reached.length > 0 ? 'warn' : 'fail', link.message);
  }
  if (reached.length === 0) report('run', 'skip', 'Needs a position that lets us in.');
  const runs = reached.flatMap((each) => reportRun(each, report));
  for (const { stream } of reached) if (stream) report('stream', stream.status, stream.text);
  return runs;
}

/** Gives the runs under way, and the name of every position that is known. */
export async function checkLinks(
  options: LinkOptions,
  report: Report,
): Promise<{ runs: PositionRun[]; devices: string[] }> {
  const manager = await attempt(() => describeManager(options));
  if (manager instanceof UserError) {
    await explain(manager, options, report);
    return { runs: [], devices: options.device === undefined ? [] : [options.device] };
  }
  report('ca', 'ok', `MinKNOW's certificate is vouched for by ${manager.caFiles.join(' or ')}.`);
  report('manager', 'ok', `MinKNOW ${manager.version} at ${manager.address}.`);
  return { runs: await checkPositions(manager, options, report), devices: manager.positions.map(({ name }) => name) };
}

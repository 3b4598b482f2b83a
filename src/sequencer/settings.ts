import { UsageError } from '../errors.js';
import { defaultSequencerFolder, MANAGER_PORT } from '../minknow/options.js';
import { FLOW_CELLS, type FlowCellName } from '../formats/flow-cell.js';
import type { PlannedFault } from './faults.js';
import type { MoleculeSource } from './molecule-source.js';
import { type Quirk, withQuirks } from './quirks.js';

/** Seconds are on the sequencer's own clock, unless said otherwise. */
export interface SequencerOptions {
  source: MoleculeSource;
  /** The manager's port; 0 for any free one. */
  port?: number;
  /** A port of the position's own, as MinKNOW has; 0 for any free one, and another after each restart. */
  positionPort?: number;
  device?: string;
  flowCell?: FlowCellName;
  activeChannels?: number;
  /** How long each run sequences. */
  seconds?: number;
  runs?: number;
  /** The wait before each run. With Infinity, only `startRun` starts one. */
  idleSeconds?: number;
  /** Real seconds for which an ended run stays visible, so that a client that polls can see it end. */
  finishingSeconds?: number;
  chunkSeconds?: number;
  /** The mean wait of an open pore for a molecule. */
  captureSeconds?: number;
  /** How many times faster than real time the clock runs. */
  speed?: number;
  seed?: number;
  stateDir?: string;
  /** The ledger's path. */
  ledger?: string;
  /** The version to report, such as `5.9.12`. Below 6, messages take their 5.x form. */
  minknowVersion?: string;
  requireClientCertificate?: boolean;
  faults?: PlannedFault[];
  quirks?: Quirk[];
}

export const DEFAULTS = {
  port: MANAGER_PORT,
  device: 'MS00000',
  flowCell: 'minion' as FlowCellName,
  seconds: Infinity,
  runs: 1,
  idleSeconds: 0,
  finishingSeconds: 1.5,
  chunkSeconds: 0.8,
  captureSeconds: 1,
  speed: 1,
  seed: 1,
  minknowVersion: '6.4.3',
  requireClientCertificate: false,
  faults: [] as PlannedFault[],
  quirks: [] as Quirk[],
};

export type Settings = SequencerOptions &
  typeof DEFAULTS & {
    stateDir: string;
    activeChannels: number;
    channelCount: number;
    version: { major: number; minor: number; patch: number; full: string };
  };

export function checkActiveChannels({
  flowCell = DEFAULTS.flowCell,
  activeChannels = 0,
}: Partial<SequencerOptions>): void {
  const { label, channelCount: most } = FLOW_CELLS[flowCell];
  if (activeChannels <= most) return;
  throw new UsageError(`A ${label} flow cell has ${most} channels. Lower --active-channels, or change --flow-cell.`);
}

export function resolveSettings(options: SequencerOptions): Settings {
  checkActiveChannels(options);
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const chosen = { ...DEFAULTS, ...given, source: withQuirks(options.source, options.quirks ?? []) };
  const { channelCount } = FLOW_CELLS[chosen.flowCell];
  const [major, minor, patch] = chosen.minknowVersion.split('.').map(Number);
  return {
    ...chosen,
    stateDir: options.stateDir ?? defaultSequencerFolder(),
    activeChannels: options.activeChannels ?? channelCount,
    channelCount,
    version: { major, minor, patch, full: chosen.minknowVersion },
  };
}

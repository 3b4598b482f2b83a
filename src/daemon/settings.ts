import type { ConnectionOptions } from '../minknow/index.js';
import type { ServerAddress } from '../engine/pools/nats/link.js';
import type { JudgingSettings } from '../decide/settings.js';
import type { RunFileSettings } from '../telemetry/run-files.js';
import type { EngineSettings } from '../experiment/engine-loader.js';

export interface DaemonSettings extends JudgingSettings, EngineSettings {
  /** Only for the log. */
  name?: string;
  connection: ConnectionOptions;
  /** Where the workers are, if not in this process. */
  nats?: ServerAddress[];
  /** Wait for MinKNOW and for runs, and outlive each. */
  follow: boolean;
  dryRun: boolean;
  unblockSeconds: number;
  /** Where the live streams are recorded. */
  record?: { path: string; maxBytes: number };
  files: RunFileSettings;
  metrics?: { host: string; port: number };
  /** How long a trouble must last to raise an alert. Status lines come as often. */
  alertSeconds: number;
}

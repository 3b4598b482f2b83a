import type { ConnectionOptions } from '../minknow/index.js';
import type { Chemistry } from '../rules/experiment.js';
import type { RunFileSettings } from '../telemetry/run-files.js';
import type { ToolkitSettings } from './toolkit.js';

/** How reads are judged, live or in replay. */
export interface JudgingSettings {
  padding: number;
  chemistry: Chemistry;
  /** MinKNOW's limit for ejecting a read; 0 for none. */
  maxUnblockSeconds: number;
  leastMappedPercent: number;
  /** Whether unmapped reads are kept while less than that share maps. */
  mappingGuard: boolean;
}

export interface DaemonSettings extends JudgingSettings, ToolkitSettings {
  /** Only for the log. */
  name?: string;
  connection: ConnectionOptions;
  /** Wait for MinKNOW and for runs, and outlive each. */
  follow: boolean;
  dryRun: boolean;
  unblockSeconds: number;
  files: RunFileSettings;
  metrics?: { host: string; port: number };
  /** How long a trouble must last to raise an alert. Status lines come as often. */
  alertSeconds: number;
}

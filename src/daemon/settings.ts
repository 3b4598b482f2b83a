import type { ConnectionOptions } from '../minknow/index.js';
import type { DuplexMode } from '../decide/experiment.js';
import type { RunFileSettings } from '../telemetry/run-files.js';
import type { EngineSettings } from '../experiment/engine-loader.js';

/** How reads are judged, live or in replay. */
export interface JudgingSettings {
  padding: number;
  chemistry: DuplexMode;
  /** MinKNOW's limit for ejecting a read; 0 for none. */
  maxUnblockSeconds: number;
  minMappedPercent: number;
  /** Whether unmapped reads are kept while less than that share maps. */
  mappingGuard: boolean;
}

export interface DaemonSettings extends JudgingSettings, EngineSettings {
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

import type { Alert } from '../../telemetry/metrics.js';

export interface DaemonState {
  /** What the daemon is doing, in words. */
  activity: string;
  /** A run is being sequenced, or was when MinKNOW was last heard. */
  sequencing: boolean;
  /** Signal is arriving. */
  streaming: boolean;
  dryRun: boolean;
  /** Each with its fix. */
  alerts: ReadonlyMap<Alert, string>;
}

export interface Verdict {
  tone: 'good' | 'idle' | 'warning' | 'bad';
  headline: string;
  /** The worst first. */
  details: string[];
}

/** While one of these stands, few reads or none are selected. */
const FATAL: readonly Alert[] = ['no_workers', 'not_selecting', 'no_decisions', 'nothing_maps', 'unblocks_refused'];

/** Whether selection is working, in words. */
export function verdictOn({ activity, sequencing, streaming, dryRun, alerts }: DaemonState): Verdict {
  const fatal = FATAL.flatMap((alert) => alerts.get(alert) ?? []);
  const lesser = [...alerts].flatMap(([alert, message]) => (FATAL.includes(alert) ? [] : message));
  if (!sequencing) {
    const tone = fatal.length > 0 ? 'bad' : 'idle';
    return { tone, headline: 'Nothing is being selected at the moment', details: [activity, ...fatal, ...lesser] };
  }
  if (fatal.length > 0 || !streaming) {
    const details = [...(streaming ? [] : [activity]), ...fatal, ...lesser];
    return { tone: 'bad', headline: 'Selection is not working', details };
  }
  const state = dryRun ? 'This is a dry run: reads are judged, and none is ejected' : 'Selection is working';
  if (lesser.length > 0) return { tone: 'warning', headline: `${state}, with a warning`, details: lesser };
  return { tone: dryRun ? 'warning' : 'good', headline: state, details: [activity] };
}

import type { DecisionRecord } from '../decide/decision-record.js';
import { type Alert, ALERTS } from '../telemetry/metrics.js';

/** What happened in one tick. */
interface Tally {
  /** Whether a run was being sequenced throughout, as far as is known. */
  expected: boolean;
  /** Looks that ended in a rule's verdict, not in a read's being kept unjudged. */
  decisions: number;
  /** Those of them that were for a control, which needs no worker. */
  controls: number;
  settled: number;
  shed: number;
  unblocksSent: number;
  unblockAnswers: number;
  unblocksRefused: number;
  lagChecks: number;
  /** Those of them that found the signal late. */
  lagsFound: number;
}

const emptyTally = (): Tally => ({
  expected: true,
  decisions: 0,
  controls: 0,
  settled: 0,
  shed: 0,
  unblocksSent: 0,
  unblockAnswers: 0,
  unblocksRefused: 0,
  lagChecks: 0,
  lagsFound: 0,
});

/** A window is made of this many ticks. */
export const TICKS_IN_WINDOW = 10;
const MIN_TO_MATTER = 5;
const MAX_SHED_SHARE = 0.01;
/** Short reads often end by themselves first, so some refusals are normal. */
const MAX_REFUSED_SHARE = 0.5;
/** Added to the time that a decision takes, this uses up most of the 5 s in which a read can be ejected. */
const MAX_LAG_SECONDS = 2;

const RECOVERIES: Record<Alert, string> = {
  no_decisions: 'Decisions are being made again.',
  unblocks_refused: 'Unblocks are no longer being refused.',
  shedding: 'Reads are no longer being shed.',
  lagging: 'Signal is arriving on time again.',
  nothing_maps: 'Reads are mapping again, and the rules apply in full.',
};

export interface Circumstances {
  /** A run is being sequenced, or was when MinKNOW was last heard. */
  sequencing: boolean;
  guard?: { nothingMaps: boolean; keepsReads: boolean };
}

export interface AlertChange {
  alert: Alert;
  raised: boolean;
  message: string;
}

/** Tells, from the last window of work, when the operator must be warned. It has no clock: the daemon ticks it. */
export class Health {
  /** Reads keep coming but none gets a decision, which a restart may cure. */
  isStuck = false;
  private readonly raised = new Set<Alert>();
  private readonly window: Tally[] = [];
  private current = emptyTally();

  constructor(private readonly windowSeconds: number) {}

  decided({ reason, send, control }: Pick<DecisionRecord, 'reason' | 'send' | 'control'>): void {
    if (reason === 'shed') this.current.shed++;
    else if (reason !== 'first_read_override' && reason !== 'too_long') this.current.decisions++;
    if (control && reason !== 'first_read_override') this.current.controls++;
    if (send) this.current.settled++;
    if (send === 'unblock') this.current.unblocksSent++;
  }

  unblockAnswered(succeeded: boolean): void {
    this.current.unblockAnswers++;
    if (!succeeded) this.current.unblocksRefused++;
  }

  lagMeasured(seconds: number): void {
    this.current.lagChecks++;
    if (seconds > MAX_LAG_SECONDS) this.current.lagsFound++;
  }

  tick(circumstances: Circumstances): AlertChange[] {
    this.window.push({ ...this.current, expected: circumstances.sequencing });
    if (this.window.length > TICKS_IN_WINDOW) this.window.shift();
    this.current = emptyTally();

    const troubles = this.troubles(circumstances);
    this.isStuck = troubles.no_decisions !== undefined && this.total('shed') > 0;
    return ALERTS.flatMap((alert): AlertChange[] => {
      const message = troubles[alert];
      if ((message !== undefined) === this.raised.has(alert)) return [];
      if (!this.raised.delete(alert)) this.raised.add(alert);
      // The end of a run clears an alert, but is no recovery to announce.
      return [
        {
          alert,
          raised: message !== undefined,
          message: message ?? (circumstances.sequencing ? RECOVERIES[alert] : ''),
        },
      ];
    });
  }

  private total(name: Exclude<keyof Tally, 'expected'>): number {
    return this.window.reduce((sum, tally) => sum + tally[name], 0);
  }

  private troubles({ sequencing, guard }: Circumstances): Partial<Record<Alert, string>> {
    const troubles: Partial<Record<Alert, string>> = {};
    if (!sequencing) return troubles;
    const lately = `in the last ${this.windowSeconds} s`;
    // Control channels must not hide that every other read is shed.
    const decisions = this.total('decisions') - (this.total('shed') > 0 ? this.total('controls') : 0);
    if (this.window.filter(({ expected }) => expected).length === TICKS_IN_WINDOW && decisions === 0) {
      troubles.no_decisions = `No decisions were made ${lately}, so reads are being sequenced unselected. Check that pores are active, and run porekeeper doctor.`;
    }
    const [refused, answers] = [this.total('unblocksRefused'), this.total('unblockAnswers')];
    if (refused >= MIN_TO_MATTER && refused > MAX_REFUSED_SHARE * answers) {
      troubles.unblocks_refused = `MinKNOW refused ${refused} of ${answers} unblocks ${lately}. The reads may be too short to select, or another program may be acting on this position.`;
    }
    // The answers to the latest may still be on their way.
    const overdue = this.window.slice(0, TICKS_IN_WINDOW / 2).reduce((sum, tally) => sum + tally.unblocksSent, 0);
    if (this.window.length === TICKS_IN_WINDOW && overdue >= MIN_TO_MATTER && answers === 0) {
      troubles.unblocks_refused = `MinKNOW answered none of ${this.total('unblocksSent')} unblocks ${lately}, so reads may not be ejected. Check MinKNOW's own messages.`;
    }
    const lags = this.total('lagsFound');
    if (lags >= MIN_TO_MATTER && 2 * lags > this.total('lagChecks')) {
      troubles.lagging = `Signal arrived over ${MAX_LAG_SECONDS} s late ${lately}, so reads are ejected late or not at all. Check the network, and the load on this computer and on MinKNOW's.`;
    }
    const [shed, settled] = [this.total('shed'), this.total('settled')];
    if (shed >= MIN_TO_MATTER && shed > MAX_SHED_SHARE * settled) {
      troubles.shedding = `${shed} of ${settled} reads were shed (kept without a decision) ${lately}, because this computer cannot keep up. Free some cores or use a faster model.`;
    }
    if (guard?.nothingMaps) {
      troubles.nothing_maps = `Almost nothing maps to the reference. Check the reference and the model.${guard.keepsReads ? ' Unmapped reads are being kept meanwhile; if the target really is this rare, restart with --no-mapping-guard.' : ''}`;
    }
    return troubles;
  }
}

import type { DecisionRecord } from '../decide/decision-record.js';
import { type Alert, ALERTS } from '../telemetry/metrics.js';

/** What happened in one tick. */
const EMPTY_TALLY = {
  chunks: 0,
  /** Chunks that were of no use, apart from those of reads that were already decided. */
  dropped: 0,
  /** Decisions that a rule made on evidence of a moving strand. */
  judged: 0,
  /** Decisions that a rule made without evidence, as for a control channel. */
  unexamined: 0,
  stalled: 0,
  /** Reads kept because their age was unknown or too great. */
  passedOver: 0,
  settled: 0,
  shed: 0,
  unblocksSent: 0,
  unblocksConfirmed: 0,
  unblocksRefused: 0,
  /** Confirmed, but their reads went on. */
  unblocksIgnored: 0,
  /** Unmapped reads that the mapping guard kept. */
  spared: 0,
  lagChecks: 0,
  /** Those of them that found the signal late. */
  lagsFound: 0,
};
type Tally = typeof EMPTY_TALLY;

type Decided = Pick<DecisionRecord, 'reason' | 'send' | 'answer' | 'stalled' | 'onControlChannel'>;
type DecisionKind = 'judged' | 'unexamined' | 'stalled' | 'passedOver' | 'shed';

export function kindOf({ reason, answer, stalled, onControlChannel }: Decided): DecisionKind {
  if (reason === 'shed') return 'shed';
  if (reason === 'first_read_override' || reason === 'too_long') return 'passedOver';
  // Goals per position have control reads placed, which selects nothing.
  return !answer || onControlChannel ? 'unexamined' : stalled ? 'stalled' : 'judged';
}

/** Whether a decision of this kind shows that selection works. */
export function isJudgement(kind: DecisionKind, needsEvidence: boolean): boolean {
  return kind === 'judged' || (kind === 'unexamined' && !needsEvidence);
}

/** A window is made of this many ticks. */
export const TICKS_IN_WINDOW = 10;
const MIN_TO_MATTER = 5;
const MAX_SHED_SHARE = 0.01;
/** Short reads often end by themselves first, so some refusals are normal. */
const MAX_REFUSED_SHARE = 0.5;
/** Only the longer reads can be seen to go on. */
const MAX_IGNORED_SHARE = 0.2;
/** Added to the time that a decision takes, this uses up most of the 5 s in which a read can be ejected. */
const MAX_LAG_SECONDS = 2;

const RECOVERIES: Partial<Record<Alert, string>> = {
  no_decisions: 'Decisions are being made again.',
  not_selecting: 'Selection is no longer held back.',
  no_workers: 'There are workers again.',
  unblocks_refused: 'Unblocks are taking effect again.',
  shedding: 'Reads are no longer being shed.',
  lagging: 'Signal is arriving on time again.',
  nothing_maps: 'Reads are mapping again, and the rules apply in full.',
};

type Troubles = Partial<Record<Alert, string>>;

export interface Circumstances {
  /** A run is being sequenced, or was when MinKNOW was last heard. */
  sequencing: boolean;
  /** Why a run that is under way is not being sequenced, such as `mux scan`. */
  waitingFor?: string;
  /** False where no channel's reads need evidence, as with `unblock-all`. */
  needsEvidence?: boolean;
  /** The last thing that stood in the way of a stream, in the server's words. */
  obstacle?: string;
  guard?: { nothingMaps: boolean; keepsReads: boolean; hasMapped?: boolean };
  /** Alerts whose cause is known outright, each with its message. */
  troubles?: Troubles;
}

export interface AlertChange {
  alert: Alert;
  raised: boolean;
  /** Empty where there is nothing to announce. */
  message: string;
}

/** Tells, from the last window of results, when the operator must be warned. It has no clock: the daemon ticks it. */
export class Health {
  /** Signal keeps coming but is lost on the way to a decision, which a restart may cure. */
  isStuck = false;
  /** The alerts that stand, each as sentences that include its fix. */
  readonly standing = new Map<Alert, string>();
  private readonly window: { tally: Tally; state: 'sequencing' | 'waiting' | 'idle' }[] = [];
  private current = { ...EMPTY_TALLY };

  constructor(private readonly windowSeconds: number) {}

  count(name: 'chunks' | 'dropped' | 'unblocksIgnored', count: number): void {
    this.current[name] += count;
  }

  decided(record: Decided): void {
    const { current } = this;
    const { send } = record;
    current[kindOf(record)]++;
    if (record.reason === 'nothing_maps') current.spared++;
    if (send) current.settled++;
    if (send === 'unblock') current.unblocksSent++;
  }

  unblockAnswered(succeeded: boolean): void {
    this.current[succeeded ? 'unblocksConfirmed' : 'unblocksRefused']++;
  }

  lagMeasured(seconds: number): void {
    this.current.lagChecks++;
    if (seconds > MAX_LAG_SECONDS) this.current.lagsFound++;
  }

  tick(circumstances: Circumstances): AlertChange[] {
    const state = circumstances.sequencing ? 'sequencing' : circumstances.waitingFor === undefined ? 'idle' : 'waiting';
    if (this.window.push({ tally: this.current, state }) > TICKS_IN_WINDOW) this.window.shift();
    this.current = { ...EMPTY_TALLY };
    // Without workers every read is shed. That needs no second alert, now or afterwards, and no restart.
    if (circumstances.troubles?.no_workers !== undefined || this.standing.has('no_workers')) this.window.length = 0;

    const judged = this.total('judged') + (circumstances.needsEvidence === false ? this.total('unexamined') : 0);
    const troubles = { ...(state === 'idle' ? {} : this.troubles(circumstances, judged)), ...circumstances.troubles };
    this.isStuck =
      troubles.no_decisions !== undefined &&
      (this.total('shed') > 0 || 2 * this.total('dropped') > this.total('chunks'));
    return ALERTS.flatMap((alert): AlertChange[] => {
      const message = troubles[alert];
      const stood = this.standing.has(alert);
      if (message !== undefined) {
        this.standing.set(alert, message);
        return stood ? [] : [{ alert, raised: true, message }];
      }
      if (!stood) return [];
      // The end of a run clears an alert, and so does a clearer one. Neither is a recovery to announce.
      const isMoot = state === 'idle' || (alert === 'waiting' && troubles.no_decisions !== undefined);
      if (!isMoot && !this.hasRecovered(alert, judged, circumstances)) return [];
      this.standing.delete(alert);
      return [{ alert, raised: false, message: (!isMoot && RECOVERIES[alert]) || '' }];
    });
  }

  /** An alert ends only when things are seen to work, and not because nothing is happening. */
  private hasRecovered(alert: Alert, judged: number, { guard, sequencing }: Circumstances): boolean {
    if (alert === 'no_workers') return true;
    if (!sequencing) return false;
    if (alert === 'unblocks_refused') {
      return this.total('unblocksIgnored') === 0 && this.total('unblocksConfirmed') > this.total('unblocksRefused');
    }
    if (alert === 'nothing_maps' && guard?.hasMapped === false) return false;
    return alert === 'lagging' ? this.total('lagChecks') > 0 : judged > 0;
  }

  private total(name: keyof Tally, ticks = TICKS_IN_WINDOW): number {
    return this.window.slice(0, ticks).reduce((sum, { tally }) => sum + tally[name], 0);
  }

  private troubles(circumstances: Circumstances, judged: number): Troubles {
    const { sequencing, waitingFor, obstacle, guard, troubles: known } = circumstances;
    const troubles: Troubles = {};
    const lately = `in the last ${this.windowSeconds} s`;
    const isFull = this.window.length === TICKS_IN_WINDOW;
    const states = new Set(this.window.map(({ state }) => state));
    if (isFull && judged === 0 && !states.has('idle') && known?.not_selecting === undefined) {
      if (states.has('waiting')) {
        troubles.waiting = `Nothing was selected ${lately}, because MinKNOW has not been sequencing${waitingFor ? ` (${waitingFor})` : ''}. That is as it should be at the start, in a pore scan and in a pause.`;
      } else {
        troubles.no_decisions = `No decisions were made on evidence ${lately}, so reads are being sequenced unselected. ${obstacle ?? this.whyNoDecisions()} Check that pores are active, and run porekeeper doctor.`;
      }
    }
    // In a pore scan the window shrinks to the stream's last moment, whose unblocks were cut off with it.
    if (!sequencing) return troubles;
    const refused = this.total('unblocksRefused');
    const answers = refused + this.total('unblocksConfirmed');
    if (refused >= MIN_TO_MATTER && refused > MAX_REFUSED_SHARE * answers) {
      troubles.unblocks_refused = `MinKNOW refused ${refused} of ${answers} unblocks ${lately}, or did not carry them out. The reads may be too short to select, or another program may be acting on this position.`;
    }
    const ignored = this.total('unblocksIgnored');
    if (ignored >= MIN_TO_MATTER && ignored > MAX_IGNORED_SHARE * answers) {
      troubles.unblocks_refused = `MinKNOW confirmed ${ignored} unblocks ${lately} whose reads then went on. Check MinKNOW's own messages. A run that is played back from a file cannot eject.`;
    }
    // The answers to the latest may still be on their way.
    if (isFull && answers === 0 && this.total('unblocksSent', TICKS_IN_WINDOW / 2) >= MIN_TO_MATTER) {
      troubles.unblocks_refused = `MinKNOW answered none of ${this.total('unblocksSent')} unblocks ${lately}, and none of those reads was seen to end. Check MinKNOW's own messages.`;
    }
    const lags = this.total('lagsFound');
    if (lags >= MIN_TO_MATTER && 2 * lags > this.total('lagChecks')) {
      troubles.lagging = `Signal arrived over ${MAX_LAG_SECONDS} s late ${lately}, so reads are ejected late or not at all. Check the network, and the load on this computer and on MinKNOW's.`;
    }
    const [shed, settled] = [this.total('shed'), this.total('settled')];
    if (shed >= MIN_TO_MATTER && shed > MAX_SHED_SHARE * settled) {
      troubles.shedding = `${shed} of ${settled} reads were shed (kept without a decision) ${lately}, because the workers cannot keep up. Give them more cores, or use a faster model.`;
    }
    if (guard?.nothingMaps || (guard?.hasMapped === false && isFull && this.total('spared') > 0)) {
      troubles.nothing_maps = `Almost nothing maps to the reference. Check the reference and the model.${guard.keepsReads ? ' Unmapped reads are being kept meanwhile; if the target really is this rare, restart with --no-mapping-guard.' : ''}`;
    }
    return troubles;
  }

  private whyNoDecisions(): string {
    if (this.total('chunks') === 0) return 'No signal arrived.';
    const fates: [keyof Tally, string][] = [
      ['dropped', 'were dropped'],
      ['stalled', 'showed no moving strand'],
      ['shed', 'were shed'],
      ['passedOver', 'were of reads too old or of unknown age'],
      ['unexamined', 'were on control channels'],
    ];
    const found = fates.filter(([name]) => this.total(name) > 0).map(([name, words]) => `${this.total(name)} ${words}`);
    return `Of ${this.total('chunks')} chunks, ${found.join(', ') || 'none was of an undecided strand'}.`;
  }
}

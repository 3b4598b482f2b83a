import type { Evidence } from '../engine/evidence.js';
import type { Action } from './experiment.js';

export const DEFAULT_MIN_MAPPED_PERCENT = 1;

/** The window holds enough reads to expect this many mapped ones at the limit, and is judged once two fifths full. */
const EXPECTED_AT_LIMIT = 5;
const MIN_FILL = 0.4;
const MIN_WINDOW = 100;

function ejectsUnmapped(action: Action, hits: Evidence['hits']): boolean {
  return action === 'unblock' && hits.length === 0;
}

/** Notices when almost nothing maps, as with a wrong reference or model, and can then spare the unmapped reads. */
export class MappingGuard {
  nothingMaps = false;
  hasMapped = false;
  /** For each of the latest reads, how many reads were found to map since the one before it. */
  private readonly window: Uint32Array;
  private readonly limit: number;
  private reads = 0;
  private mapped = 0;

  /** @param awaitsFirstMapping Until one read has mapped, a mode takes no unmapped read for one that is off target. */
  constructor(
    minMappedPercent: number,
    readonly keepsReads: boolean,
    private readonly awaitsFirstMapping = false,
  ) {
    this.limit = minMappedPercent / 100;
    this.window = new Uint32Array(Math.max(MIN_WINDOW, Math.ceil(EXPECTED_AT_LIMIT / this.limit)));
  }

  observe(isFirstLook: boolean, action: Action, { hits }: Evidence): void {
    const { window } = this;
    this.hasMapped ||= hits.length > 0;
    if (isFirstLook) {
      const slot = ++this.reads % window.length;
      this.mapped -= window[slot];
      window[slot] = 0;
    }
    if (hits.length > 0 && action !== 'proceed') {
      window[this.reads % window.length]++;
      this.mapped++;
    }
    // Most reads need a second chunk to map, so first looks alone, as when a run begins, prove nothing,
    // unless the rules allow an unmapped read no other.
    const isTooSoon = isFirstLook && !this.nothingMaps && !ejectsUnmapped(action, hits);
    if (isTooSoon || this.reads < MIN_FILL * window.length) return;
    const share = this.mapped / Math.min(this.reads, window.length);
    // Twice the limit to recover, so that a share near it does not switch the guard on and off.
    this.nothingMaps = share < (this.nothingMaps ? 2 : 1) * this.limit;
  }

  spares(action: Action, { hits }: Evidence, hasMode = false): boolean {
    const isUnproven = this.awaitsFirstMapping && hasMode && !this.hasMapped;
    return this.keepsReads && (this.nothingMaps || isUnproven) && ejectsUnmapped(action, hits);
  }
}

import { type Action, type ActionKey, sameActionAlways } from './experiment.js';

export const MODES = ['enrich', 'deplete', 'control'] as const;
export type Mode = (typeof MODES)[number];

/** What a condition takes for the keys that it leaves out. */
export interface Defaults {
  minChunks: number;
  maxChunks: number;
  actions: Partial<Record<ActionKey, Action>>;
}

export const READFISH_DEFAULTS: Defaults = {
  minChunks: 1,
  maxChunks: 2,
  actions: { below_min_chunks: 'proceed', above_max_chunks: 'unblock' },
};

/** The limit acts on the fourth chunk: 3.2 s at 0.8 s a chunk, or 4 s at 1 s. Unblocks are refused after 5 s. */
const MODE_LIMITS = { minChunks: 1, maxChunks: 3 };

function selecting(onTarget: Action, offTarget: Action): Defaults {
  return {
    ...MODE_LIMITS,
    actions: {
      ...sameActionAlways('proceed'),
      single_on: onTarget,
      multi_on: onTarget,
      single_off: offTarget,
      multi_off: offTarget,
      // The reference may hold nothing but the targets, so a read that never maps is off target.
      above_max_chunks: offTarget,
    },
  };
}

export const MODE_DEFAULTS: Record<Mode, Defaults> = {
  enrich: selecting('stop_receiving', 'unblock'),
  deplete: selecting('unblock', 'stop_receiving'),
  control: { ...MODE_LIMITS, actions: sameActionAlways('stop_receiving') },
};

import type { ChannelRange, DuplexMode } from './experiment.js';

/** How reads are judged, live or in replay. */
export interface JudgingSettings {
  /** Overrides the experiment's own. */
  padding?: number;
  /** Where given, reads on other channels are all kept. */
  selectingChannels?: ChannelRange;
  chemistry: DuplexMode;
  /** MinKNOW's limit for ejecting a read; 0 for none. */
  maxUnblockSeconds: number;
  minMappedPercent: number;
  /** Whether unmapped reads are kept while less than that share maps. */
  mappingGuard: boolean;
}

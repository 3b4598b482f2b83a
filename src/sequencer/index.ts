export type { FaultKind, PlannedFault } from './faults.js';
export type { LedgerRow } from '../formats/ledger.js';
export type { Molecule, MoleculeSource } from './molecule-source.js';
export { loadPlayback, type Playback, type PlaybackOptions } from './playback.js';
export type { OperatorMessage } from './position-services.js';
export { VirtualSequencer } from './sequencer.js';
export type { SequencerOptions } from './settings.js';

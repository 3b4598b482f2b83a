import { DEFAULT_CHEMISTRY } from '../../formats/chemistry.js';
import { strandsOf } from '../molecule.js';
import { errorModel } from '../reads/error-model.js';
import { ReadMaker } from '../reads/read-maker.js';
import { PRESETS, type ReadSettings } from '../reads/settings.js';
import type { Sample } from '../sample.js';
import { formatRead, type ReadFormat } from './read-text.js';
import type { Platform } from './run.js';

/** These take the place of what the sample says. */
export interface LongReadSettings extends Pick<ReadSettings, 'preset' | 'identity' | 'profile'> {
  format: ReadFormat;
  /** Puts one of so many channels in each title. */
  channels?: number;
}

/** Reads each molecule from end to end, as nanopore and HiFi sequencers do. */
export function longReads(sample: Sample, given: LongReadSettings): Platform {
  const preset = given.preset ?? sample.reads.preset ?? sample.signal.chemistry ?? DEFAULT_CHEMISTRY;
  // A preset that is given here brings its own identity, in place of the sample's.
  const identity = given.identity ?? (given.preset ? undefined : sample.reads.identity);
  const profile = given.profile ?? sample.reads.profile;
  // A preset that was asked for overrides the profile copied from a `like` run.
  const learned = sample.profile ?? ((given.preset ?? sample.reads.preset) ? undefined : sample.copiedProfile);
  const maker = new ReadMaker(errorModel({ preset, identity }, learned));
  const { format, channels } = given;
  return {
    settings: { preset, identity: identity ?? (learned ? undefined : PRESETS[preset].identity), profile, channels },
    inputs: [profile],
    async write(run) {
      for (const molecule of run.molecules) {
        let template: string | undefined;
        for (const strand of strandsOf(molecule)) {
          const name = run.random.uuid();
          const made = { molecule: strand, read: maker.make(strand, run.random) };
          // The channel follows from the random id, so that asking for channels changes no read.
          const ch = channels && 1 + (parseInt(template ?? name, 16) % channels);
          const text = formatRead(format, name, made, { template, ch });
          for (const file of run.filesFor(strand)) await file.write(text);
          await run.record(name, [made]);
          template = name;
        }
      }
    },
  };
}

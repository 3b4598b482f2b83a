import { DEFAULT_CHEMISTRY } from '../../formats/chemistry.js';
import { formatFasta, formatFastq } from '../../formats/sequence-file.js';
import { nameOf, strandsOf } from '../molecule.js';
import { errorModel } from '../reads/error-model.js';
import { ReadMaker } from '../reads/read-maker.js';
import { PRESETS, type ReadSettings } from '../reads/settings.js';
import type { Sample } from '../sample.js';
import type { Platform } from './run.js';

/** These take the place of what the sample says. */
export interface LongReadSettings extends Pick<ReadSettings, 'preset' | 'identity' | 'profile'> {
  format: 'fastq' | 'fasta';
}

/** Reads each molecule from end to end, as nanopore and HiFi sequencers do. */
export function longReads(sample: Sample, given: LongReadSettings): Platform {
  const preset = given.preset ?? sample.reads.preset ?? sample.signal.chemistry ?? DEFAULT_CHEMISTRY;
  // A preset that is given here brings its own identity, in place of the sample's.
  const identity = given.identity ?? (given.preset ? undefined : sample.reads.identity);
  const profile = given.profile ?? sample.reads.profile;
  // A run that the sample is like gives way to a preset that was asked for.
  const learned = sample.profile ?? ((given.preset ?? sample.reads.preset) ? undefined : sample.copiedProfile);
  const maker = new ReadMaker(errorModel({ preset, identity }, learned));
  const format = given.format === 'fasta' ? formatFasta : formatFastq;
  return {
    settings: { preset, identity: identity ?? (learned ? undefined : PRESETS[preset].identity), profile },
    inputs: [profile],
    async write(run) {
      for (const molecule of run.molecules) {
        let template = '';
        for (const strand of strandsOf(molecule)) {
          const name = run.random.uuid();
          const read = maker.make(strand, run.random);
          const tags = Object.entries(strand.tags ?? {}).map(([key, value]) => ` ${key}=${value}`);
          const comment = `source=${nameOf(strand)}${tags.join('')}${template}`;
          await run.output.write(format({ name, comment, sequence: read.sequence, quality: read.quality }));
          await run.record(name, strand, read);
          template = ` template=${name}`;
        }
      }
    },
  };
}

// The CarrierSeq workflow (Mojarro et al., BMC Bioinformatics 19:108, 2018), under its own folder and file names.
import type { Alignment } from '../../engine/mappers/align/index.js';
import { UserError } from '../../errors.js';
import { type Basecall, readBasecalls, refuseRead } from '../../formats/basecalls.js';
import { OutputFile } from '../../formats/output-file.js';
import type { FlowCell } from '../../formats/flow-cell.js';
import { addTo, counted } from '../figures.js';
import { asFasta, asFastq, bestHitLine } from '../map-reads.js';
import type { OutputFolder } from '../output-folder.js';
import { channelMap, flowCellFor } from '../report/channel-map.js';
import { lowComplexityShare, meanQuality, poissonThreshold } from './filters.js';

export interface CarrierSettings {
  minQuality: number;
  p: number;
  flowCell?: FlowCell;
}

const MAX_LOW_COMPLEXITY = 0.5;
const POISSON = '06_poisson_calculation';

// prettier-ignore
const STAGES = {
  unmapped: { title: 'Not carrier', stem: '02_seqtk/unmapped_reads' },
  lowQuality: { title: 'Low quality', stem: '03_01_low_quality_reads/low_quality_unmapped_reads' },
  goodQuality: { title: 'Good quality', stem: '03_fastqc/unmapped_reads_qc', suffixes: ['fq', 'fa'] },
  lowComplexity: { title: 'Low complexity', stem: '04_01_low_complexity_reads/low_complexity_reads_qc' },
  dusted: { title: 'Good complexity', stem: '04_fqtrim_dusted/unmapped_reads_qc_dusted' },
  interest: { title: 'Reads of interest', stem: '05_reads_of_interest/carrierseq_roi', map: 'roi' },
  noise: { title: 'Likely noise (HQNRs)', stem: '07_hqnrs/carrierseq_hqnrs', map: 'hqnr' },
  target: { title: 'Target reads', stem: '08_target_reads/carrierseq_out', map: 'target' },
};
type StageName = keyof typeof STAGES;

/** Some reads, and how many of them each channel gave. */
class Tally {
  reads = 0;
  bases = 0;
  readonly channels = new Map<number, number>();

  add({ sequence, channel }: Basecall): void {
    this.reads++;
    this.bases += sequence.length;
    if (channel !== undefined) addTo(this.channels, channel);
  }

  channelsInOrder(): number[] {
    return [...this.channels.keys()].sort((a, b) => a - b);
  }
}

interface Stage {
  tally: Tally;
  add(read: Basecall): Promise<void>;
}

export interface CarrierResult {
  /** In the order of the workflow. */
  steps: { title: string; reads: number; bases: number; folder: string }[];
  /** How the threshold came about, and the channels over it. */
  explanation: string;
}

async function openStages(folder: OutputFolder): Promise<Record<StageName, Stage>> {
  const stages: Partial<Record<StageName, Stage>> = {};
  for (const [name, stage] of Object.entries(STAGES)) {
    const suffixes = [...('suffixes' in stage ? stage.suffixes : ['fastq', 'fasta']), 'lst'];
    const [fastq, fasta, list] = await Promise.all(suffixes.map((suffix) => folder.open(`${stage.stem}.${suffix}`)));
    const tally = new Tally();
    async function add(read: Basecall): Promise<void> {
      tally.add(read);
      await fastq.write(asFastq(read));
      await fasta.write(asFasta(read));
      await list.write(`${read.id}\n`);
    }
    stages[name as StageName] = { tally, add };
  }
  return stages as Record<StageName, Stage>;
}

/** The stages that a read which is not carrier goes through, up to the Poisson step. */
function stagesOf(read: Basecall, minQuality: number): StageName[] {
  const { quality = refuseRead(read, 'it has no qualities. Give FASTQ or BAM.'), sequence } = read;
  if (meanQuality(quality) < minQuality) return ['unmapped', 'lowQuality'];
  if (lowComplexityShare(sequence) > MAX_LOW_COMPLEXITY) return ['unmapped', 'goodQuality', 'lowComplexity'];
  return ['unmapped', 'goodQuality', 'dusted', 'interest'];
}

function mapOf(flowCell: FlowCell, title: string, { channels }: Tally, used: Tally): string {
  const most = Math.max(1, ...channels.values());
  const map = channelMap(flowCell, `${title} on each channel`, (channel) => {
    if (!used.channels.has(channel)) return undefined;
    const reads = channels.get(channel) ?? 0;
    const label = reads === 0 ? undefined : reads < 1000 ? String(reads) : `${Math.round(reads / 1000)}k`;
    return { strength: Math.sqrt(reads / most), label, title: `Channel ${channel}: ${counted(reads, 'read')}` };
  });
  return `${map.text}\n`;
}

const lines = (values: readonly (string | number)[]): string => values.map((value) => `${value}\n`).join('');

export async function sortCarrierReads(
  mapped: AsyncIterable<[Basecall, Alignment[]]>,
  folder: OutputFolder,
  settings: CarrierSettings,
): Promise<CarrierResult> {
  const stages = await openStages(folder);
  const [all, carrier] = [new Tally(), new Tally()];
  const paf = await folder.open('00_bwa/carrier_mapped.paf');
  const unmappedIds = await folder.open('01_samtools/bwa_unmapped_reads.lst');
  const everyChannel = await folder.open(`${POISSON}/01_reads_channels.lst`);
  const roiChannels = await folder.open(`${POISSON}/08_roi_channels_clean.lst`);
  // The threshold depends on all the reads of interest, which may be too many to hold.
  const waiting = await OutputFile.open(folder.scratch('interest.fastq'));
  try {
    for await (const [read, alignments] of mapped) {
      const channel =
        read.channel ?? refuseRead(read, 'it names no channel, as ch=12. Give the reads as MinKNOW wrote them.');
      all.add(read);
      await everyChannel.write(`${channel}\n`);
      if (alignments.length > 0) {
        carrier.add(read);
        await paf.write(bestHitLine(read, alignments));
        continue;
      }
      await unmappedIds.write(`${read.id}\n`);
      const names = stagesOf(read, settings.minQuality);
      for (const name of names) await stages[name].add(read);
      if (!names.includes('interest')) continue;
      await waiting.write(asFastq(read));
      await roiChannels.write(`${channel}\n`);
    }
    await waiting.close();
  } finally {
    await waiting.discard();
  }
  if (all.reads === 0) throw new UserError('The input holds no reads. Check the path.');

  const interest = stages.interest.tally;
  const mean = interest.reads / all.channels.size;
  const threshold = poissonThreshold(mean, settings.p);
  for await (const read of readBasecalls([waiting.path])) {
    await stages[interest.channels.get(read.channel!)! > threshold ? 'noise' : 'target'].add(read);
  }
  const noisy = stages.noise.tally.channelsInOrder();
  const explanation = lines([
    `${counted(interest.reads, 'read')} of interest over ${counted(all.channels.size, 'channel')}: ${mean.toFixed(3)} a channel.`,
    `Threshold (xcrit) at p = ${settings.p}: ${threshold}`,
    `Channels over it: ${noisy.join(', ') || 'none'}`,
  ]);
  const files = {
    '02_channels_used.lst': lines(all.channelsInOrder()),
    '03_channels_in_use.txt': lines([all.channels.size]),
    '04_lambda_value.txt': lines([mean]),
    '05_read_channel_threshold.txt': explanation,
    '06_xcrit_threshold_for_dictionary_search.txt': lines([threshold]),
    '09_target_channels.lst': lines(stages.target.tally.channelsInOrder()),
  };
  for (const [name, text] of Object.entries(files)) await folder.save(`${POISSON}/${name}`, text);

  const steps = [
    { title: 'All reads', reads: all.reads, bases: all.bases, folder: '' },
    { title: 'Carrier', reads: carrier.reads, bases: carrier.bases, folder: '00_bwa' },
  ];
  const flowCell = flowCellFor(all.channelsInOrder(), settings.flowCell);
  for (const [name, stage] of Object.entries(STAGES)) {
    const { tally } = stages[name as StageName];
    steps.push({ title: stage.title, reads: tally.reads, bases: tally.bases, folder: stage.stem.split('/')[0] });
    await folder.save(`${stage.stem}.txt`, lines([tally.reads]));
    if (!('map' in stage)) continue;
    const entries = tally.channelsInOrder().map((channel) => `${channel}: ${tally.channels.get(channel)}`);
    await folder.save(`${POISSON}/xx_${stage.map}_channel_dictionary.txt`, `{${entries.join(', ')}}\n`);
    await folder.save(`${stage.stem}_channels.svg`, mapOf(flowCell, stage.title, tally, all));
  }
  return { steps, explanation };
}

import { UserError } from '../errors.js';
import type { Basecall } from '../formats/basecalls.js';
import type { Experiment } from '../decide/experiment.js';
import { FLOW_CELLS, type FlowCell } from '../formats/flow-cell.js';
import { counted } from './figures.js';

/** The channel and barcode that put a basecall under one of an experiment's conditions. */
export class ReadLabels {
  private readonly isSplit: boolean;
  private readonly isBarcoded: boolean;
  private highestChannel = 0;
  private withoutBarcode = 0;

  constructor(
    private readonly experiment: Experiment,
    private readonly flowCell: FlowCell,
  ) {
    this.isSplit = experiment.regions.length > 1;
    this.isBarcoded = Object.keys(experiment.barcodes).length > 0;
  }

  /** The channel is 0 where it is unknown. It must be on the flow cell where the experiment treats channels differently. */
  of({ channel = 0, barcode, path, number, id }: Basecall): { channel: number; barcode?: string } {
    const { flowCell } = this;
    const refusal = (problem: string): UserError => new UserError(`${path}, read ${number} (${id}): ${problem}`);
    if (channel === 0 && (this.isSplit || this.experiment.evenChannelsControl)) {
      throw refusal('it names no channel, as ch=12, so its region is unknown. Give the reads as MinKNOW wrote them.');
    }
    if (this.isSplit && channel > flowCell.channelCount) {
      throw refusal(`a ${flowCell.label} has no channel ${channel}. Give the right --flow-cell.`);
    }
    this.highestChannel = Math.max(this.highestChannel, channel);
    if (barcode !== undefined || !this.isBarcoded) return { channel, barcode };
    // Dorado leaves the tag out where it finds no barcode.
    this.withoutBarcode++;
    return { channel, barcode: 'unclassified' };
  }

  remarks(): string[] {
    const { flowCell, highestChannel, withoutBarcode } = this;
    const smallest = [FLOW_CELLS.flongle, FLOW_CELLS.minion].find(({ channelCount }) => highestChannel <= channelCount);
    const mayBeSmaller = this.isSplit && smallest !== undefined && smallest.channelCount < flowCell.channelCount;
    return [
      mayBeSmaller &&
        `No read is from beyond channel ${highestChannel}, but the regions were laid out on a ${flowCell.label}. If this run was on a ${smallest.label}, they are wrong: give --flow-cell ${smallest.name}.`,
      withoutBarcode > 0 && `${counted(withoutBarcode, 'read')} named no barcode, and counted as unclassified.`,
    ].filter((remark) => remark !== false);
  }
}

import { basename, dirname, resolve } from 'node:path';
import { type Basecall, refuseRead } from '../formats/basecalls.js';
import type { Experiment } from '../decide/experiment.js';
import { dependsOnChannel } from '../decide/regions.js';
import { FLOW_CELLS, type FlowCell, flowCellNamed } from '../formats/flow-cell.js';
import { quoted } from '../formats/problems.js';
import { counted, entryOf } from './figures.js';

/** The channel and barcode that put a basecall under one of an experiment's conditions. */
export class ReadLabels {
  private readonly isSplit: boolean;
  private readonly isBarcoded: boolean;
  /** A barcode for each alias of the sample sheet and each name of a barcode's table, the longest name first. */
  private readonly named: [name: string, barcode: string][];
  private readonly byPath = new Map<string, string | undefined>();
  private highestChannel = 0;
  private withoutBarcode = 0;
  private byPlace = 0;

  /** @param isGuessed Whether nothing told which flow cell it was. */
  constructor(
    private readonly experiment: Experiment,
    private readonly flowCell: FlowCell,
    private readonly isGuessed = true,
  ) {
    const { regions, barcodes, sampleSheet, goals } = experiment;
    this.isSplit = regions.length > 1;
    this.isBarcoded = Object.keys(barcodes).length + (goals?.barcodes.length ?? 0) > 0 || sampleSheet !== undefined;
    const tables = Object.entries(barcodes).flatMap(([key, { name }]) =>
      key.startsWith('barcode') ? [[key, name]] : [],
    );
    this.named = [...(sampleSheet?.aliases ?? []), ...tables]
      .map(([barcode, name]): [string, string] => [name, barcode])
      .sort(([a], [b]) => b.length - a.length);
  }

  /** The channel is 0 where it is unknown. It must be on the flow cell where the experiment treats channels differently. */
  of(read: Basecall): { channel: number; barcode?: string } {
    const { flowCell } = this;
    const { channel = 0 } = read;
    if (channel === 0 && dependsOnChannel(this.experiment)) {
      refuseRead(
        read,
        'it names no channel, as ch=12, so its region is unknown. Give the reads as MinKNOW wrote them.',
      );
    }
    if (this.isSplit && channel > flowCell.channelCount) {
      refuseRead(read, `a ${flowCell.label} has no channel ${channel}. Give the right --flow-cell.`);
    }
    const named = this.isSplit && flowCellNamed(read.flowCellId);
    if (named && named !== flowCell) {
      refuseRead(
        read,
        `it is from ${read.flowCellId}, a ${named.label}, but the regions were laid out on a ${flowCell.label}. Give the reads of one run.`,
      );
    }
    this.highestChannel = Math.max(this.highestChannel, channel);
    return { channel, barcode: this.isBarcoded ? this.barcodeOf(read) : read.barcode };
  }

  private barcodeOf(read: Basecall): string {
    const { barcode, alias, readGroup, path } = read;
    // Guppy's barcode12a is barcode12 in a live run.
    if (barcode !== undefined) return barcode in this.experiment.barcodes ? barcode : barcode.replace(/a$/, '');
    const byName = this.named.find(([name]) =>
      alias === undefined ? readGroup?.endsWith(`_${name}`) : alias === name,
    );
    if (byName) return byName[1];
    const placed = entryOf(this.byPath, path, () => this.barcodeOfPlace(path));
    if (placed !== undefined) {
      this.byPlace++;
      return placed;
    }
    if (alias !== undefined) {
      // Where no barcode has a name or rules of its own, it is enough that the read has one.
      if (this.named.length + (this.experiment.goals?.barcodes.length ?? 0) === 0) return 'classified';
      const sheet = this.experiment.sampleSheet?.file;
      const fix = sheet
        ? `Add it to ${sheet}.`
        : `Put the run's sample_sheet = "FILE" at the top of ${this.experiment.path}.`;
      refuseRead(read, `it gives its barcode only by the alias ${quoted(alias)}. ${fix}`);
    }
    // Dorado leaves the tag out where it finds no barcode.
    this.withoutBarcode++;
    return 'unclassified';
  }

  /** MinKNOW and Dorado name folders and files after the barcode, or after its alias. */
  private barcodeOfPlace(path = '-'): string | undefined {
    if (path === '-') return undefined;
    const folder = dirname(resolve(path));
    const barcodesIn = (name: string): string[] =>
      Array.from(name.matchAll(/(?<![a-z])barcode0*(\d{1,3})(?!\d)|(?<![a-z])unclassified/gi), ([, number]) =>
        number === undefined ? 'unclassified' : `barcode${number.padStart(2, '0')}`,
      );
    for (const name of [basename(path).replace(/\.\w+(\.b?gz)?$/, ''), basename(folder), basename(dirname(folder))]) {
      const found = this.named.find(([alias]) => alias === name)?.slice(1) ?? barcodesIn(name);
      if (found.length > 0) return found.length === 1 ? found[0] : undefined;
    }
    return undefined;
  }

  remarks(): string[] {
    const { flowCell, highestChannel, withoutBarcode, byPlace } = this;
    const smallest = [FLOW_CELLS.flongle, FLOW_CELLS.minion].find(({ channelCount }) => highestChannel <= channelCount);
    const mayBeSmaller =
      this.isSplit && this.isGuessed && smallest !== undefined && smallest.channelCount < flowCell.channelCount;
    return [
      mayBeSmaller &&
        `No read is from beyond channel ${highestChannel}, but the regions were laid out on a ${flowCell.label}. If this run was on a ${smallest.label}, they are wrong: give --flow-cell ${smallest.name}.`,
      this.isSplit &&
        this.isGuessed &&
        flowCell === FLOW_CELLS.flongle &&
        `No read is from beyond channel ${highestChannel}, so the regions were laid out on a Flongle. If this run was on another flow cell, give --flow-cell.`,
      byPlace > 0 && `${counted(byPlace, 'read')} named no barcode, and took that of the file's or the folder's name.`,
      withoutBarcode > 0 && `${counted(withoutBarcode, 'read')} named no barcode, and counted as unclassified.`,
    ].filter((remark) => remark !== false);
  }
}

import { barcodeOfPath } from '../formats/barcode-names.js';
import { type Basecall, refuseRead } from '../formats/basecalls.js';
import type { Experiment } from '../decide/experiment.js';
import { dependsOnChannel } from '../decide/regions.js';
import { FLOW_CELLS, type FlowCell, flowCellNamed } from '../formats/flow-cell.js';
import { quoted } from '../formats/problems.js';
import { barcodesNamed } from '../formats/sample-sheet.js';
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
  private otherAlias?: string;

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
    const { alias, label, readGroup, path = '-' } = read;
    const inSheet = label === undefined ? [] : barcodesNamed(this.experiment.sampleSheet, label);
    const given = inSheet.length === 0 || inSheet.includes(read.barcode ?? '') ? read.barcode : undefined;
    if (given !== undefined) {
      // Guppy's barcode12a is barcode12 in a live run.
      const barcode = given in this.experiment.barcodes ? given : given.replace(/a$/, '');
      if (alias !== undefined) this.checkAlias(barcode, alias);
      return barcode;
    }
    const byName =
      inSheet.at(0) ??
      (alias === undefined
        ? this.named.find(([name]) => readGroup?.endsWith(`_${name}`))?.[1]
        : this.barcodeNamed(alias));
    if (byName !== undefined) return byName;
    const placed = entryOf(this.byPath, path, () => barcodeOfPath(path, (name) => this.barcodeNamed(name)));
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

  private barcodeNamed(alias: string | undefined): string | undefined {
    return this.named.find(([name]) => name === alias)?.[1];
  }

  /** The sheet of another run would give each sample another's rules. */
  private checkAlias(barcode: string, alias: string): void {
    const sheet = this.experiment.sampleSheet;
    const inSheet = sheet?.aliases.get(barcode);
    if (!sheet || inSheet === alias || barcode === 'unclassified') return;
    if (inSheet === undefined && barcodesNamed(sheet, alias).length === 0) return;
    const says = inSheet === undefined ? 'gives that alias to another barcode' : `calls it ${quoted(inSheet)}`;
    this.otherAlias ??= `The reads call ${barcode} ${quoted(alias)}, but ${sheet.file} ${says}, and the sheet was followed. Check that it is this run's.`;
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
      this.otherAlias !== undefined && this.otherAlias,
      byPlace > 0 && `${counted(byPlace, 'read')} named no barcode, and took that of the file's or the folder's name.`,
      withoutBarcode > 0 && `${counted(withoutBarcode, 'read')} named no barcode, and counted as unclassified.`,
    ].filter((remark) => remark !== false);
  }
}

// What MinKNOW, Dorado and Guppy say of a read, in its FASTQ title or in its tags and its read group.
import { barcodeWithSequence } from './barcode-kits.js';
import { barcodeIn } from './barcode-names.js';
import type { SequencedRecord } from './read-records.js';
import { headerFields, type SamHeader } from './sam-record.js';

/** What the file does not say is absent. */
export interface ReadFacts {
  id: string;
  /** The read that the sequencer saw, where the basecaller split it and gave the parts new ids. */
  parentId?: string;
  channel?: number;
  /** Such as `barcode01` or `unclassified`, without the kit's name. */
  barcode?: string;
  /** The sample sheet's name for the barcode. Some files give nothing else. */
  alias?: string;
  /** A lone name that may be either, since an alias can look like a barcode. */
  label?: string;
  /** Its name ends in the barcode or the alias, if there is one. */
  readGroup?: string;
  /** Milliseconds since 1970. */
  startTime?: number;
  runId?: string;
  flowCellId?: string;
  /** A consensus of two strands, which the files also hold by themselves. */
  duplex: boolean;
}

type Fields = Map<string, string>;

const groupsByHeader = new WeakMap<SamHeader, Map<string | undefined, Fields>>();

function readGroupsOf(header: SamHeader): Map<string | undefined, Fields> {
  let groups = groupsByHeader.get(header);
  if (!groups) {
    const lines = header.lines.filter((line) => line.startsWith('@RG')).map(headerFields);
    groups = new Map(lines.map((fields) => [fields.get('ID'), fields]));
    groupsByHeader.set(header, groups);
  }
  return groups;
}

function fieldsOf({ comment, record }: SequencedRecord): Fields {
  const fields: Fields = new Map();
  // MinKNOW writes key=value, and Dorado and samtools write SAM tags.
  for (const [, key, value] of comment.matchAll(/(?:^|\s)(\w+)(?:=|:[AifZ]:)(\S+)/g)) fields.set(key, value);
  for (const { name, type, value } of record?.tags ?? [])
    if (type !== 'B' && value !== '') fields.set(name, `${value}`);
  return fields;
}

/** What follows the model in the name of a read group. Eight hex digits there are no sample's name. */
const GROUP_SUFFIX = /@v[\d.]+_(?![\da-f]{8}$)([^@]+)$/;

/** Without barcoding, SM is the user's name for the sample. Older Dorado gives only the barcode's sequence. */
function barcodeOfGroup(group: Fields | undefined): string | undefined {
  return barcodeIn(group?.get('SM')?.match(/^barcode\d+$/)?.[0]) ?? barcodeWithSequence(group?.get('BC'));
}

/**
 * With a sample sheet, the alias takes the barcode's place in `BC` and at the end of `RG`. The barcode is then in `SM`,
 * of the read or of its group. Older Dorado's FASTQ has nothing but `RG`.
 */
function barcodeFacts(fields: Fields, group: Fields | undefined): Pick<ReadFacts, 'barcode' | 'alias' | 'label'> {
  // samtools merge adds a random number to a group's name.
  const groupName = fields.get('RG')?.replace(/(-[\dA-F]{7,8})+$/, '') ?? '';
  const inGroupName = group ? undefined : GROUP_SUFFIX.exec(groupName)?.[1];
  const label = fields.get('barcode') ?? fields.get('BC') ?? inGroupName;
  const declared = fields.get('barcode_alias') ?? fields.get('al') ?? group?.get('al');
  const stated = barcodeIn(fields.get('barcode')) ?? barcodeIn(fields.get('SM'));
  const barcode =
    stated ??
    (label === declared ? undefined : barcodeIn(label)) ??
    barcodeOfGroup(group) ??
    barcodeIn(groupName) ??
    barcodeIn(declared);
  // Without a barcode, MinKNOW may give the library's name as the alias.
  const isLibrary = declared === (fields.get('LB') ?? fields.get('sample_id') ?? group?.get('LB'));
  const alias = isLibrary ? label : (declared ?? label);
  return {
    barcode,
    alias: barcode !== undefined && barcodeIn(alias) === barcode ? undefined : alias,
    label: stated === undefined && declared === undefined && barcodeIn(label) !== undefined ? label : undefined,
  };
}

/** A duplex read is named after its two strands. In FASTQ, nothing else shows that it is one. */
export function templateOf(id: string): string | undefined {
  return /^([\da-f-]{36});[\da-f-]{36}$/.exec(id)?.[1];
}

/** @param refuse Is given a channel that is no number. */
export function factsOf(read: SequencedRecord, refuse: (channel: string) => never): ReadFacts {
  const { name: id, comment, record } = read;
  const fields = fieldsOf(read);
  const readGroup = fields.get('RG');
  const group = record && readGroupsOf(record.header).get(readGroup);
  // poretools names a read after its FAST5 file.
  const channel = fields.get('ch') ?? fields.get('channel') ?? /_ch_?(\d+)_/.exec(`${id} ${comment}`)?.[1];
  if (channel !== undefined && !/^\d{1,9}$/.test(channel)) refuse(channel);
  const parentId = fields.get('parent_read_id') ?? fields.get('pi');
  const startTime = Date.parse(fields.get('start_time') ?? fields.get('st') ?? '');
  const { barcode, alias, label } = barcodeFacts(fields, group);
  return {
    id,
    parentId: parentId === id ? undefined : parentId,
    // Channels count from 1: Dorado writes 0 where it knows none.
    channel: Number(channel) || undefined,
    barcode,
    alias,
    label,
    readGroup,
    startTime: Number.isNaN(startTime) ? undefined : startTime,
    runId: fields.get('runid') ?? readGroup?.match(/^([0-9a-f-]{32,40})_/)?.[1],
    flowCellId: fields.get('flow_cell_id') ?? fields.get('PU') ?? group?.get('PU'),
    duplex: fields.get('dx') === '1' || templateOf(id) !== undefined,
  };
}

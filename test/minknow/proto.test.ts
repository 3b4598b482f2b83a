import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import { beforeAll, expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { describeWith } from '../support/data.js';
import { ontTools } from '../support/oracles.js';

const FOLDER = packagePath('proto/minknow_api');
/** Fields that only MinKNOW 5.x has. The newest API must keep their numbers reserved. */
const ONLY_IN_5X = [
  'data.GetLiveReadsRequest.Action#4',
  'data.GetLiveReadsResponse.ReadData#2',
  'instance.GetVersionInfoResponse#7',
  'instance.GetVersionInfoResponse#8',
  'protocol.GetVersionInfoResponse#7',
  'protocol.GetVersionInfoResponse#8',
].map((name) => `.minknow_api.${name}`);

/** Both sides become a map from each field, enum value and method to a line that says all about it. */
type Facts = Map<string, string>;

function ontFacts(): Facts {
  const script = packagePath('test/minknow/ont-descriptors.py');
  const files = JSON.parse(execFileSync(ontTools.python, [script], { encoding: 'utf8', maxBuffer: 1 << 28 }));
  const facts: Facts = new Map();
  const typeOf = (field) => field.typeName ?? field.type.replace('TYPE_', '').toLowerCase();

  function addScope(scope, enums = [], messages = []) {
    for (const { name, value } of enums) {
      for (const entry of value) facts.set(`${scope}.${name}/${entry.name}`, `= ${entry.number}`);
    }
    for (const message of messages) {
      const path = `${scope}.${message.name}`;
      facts.set(path, 'message');
      for (const { start, end } of message.reservedRange ?? []) {
        for (let number = start; number < Math.min(end, 1000); number++) facts.set(`${path}#${number}`, 'reserved');
      }
      for (const field of message.field ?? []) {
        const entry = message.nestedType?.find(
          (type) => type.options?.mapEntry && field.typeName === `${path}.${type.name}`,
        );
        const repeated = field.label === 'LABEL_REPEATED' ? 'repeated ' : '';
        const type = entry ? `map<${entry.field.map(typeOf).join(', ')}>` : repeated + typeOf(field);
        const oneof = field.oneofIndex === undefined ? '' : ` in ${message.oneofDecl[field.oneofIndex].name}`;
        facts.set(`${path}#${field.number}`, `${type} ${field.name}${oneof}`);
      }
      addScope(path, message.enumType, message.nestedType);
    }
  }

  for (const file of files) {
    addScope(`.${file.package}`, file.enumType, file.messageType);
    for (const service of file.service ?? []) {
      for (const { name, inputType, outputType, clientStreaming, serverStreaming } of service.method) {
        facts.set(
          `.${file.package}.${service.name}/${name}`,
          signature(clientStreaming, inputType, serverStreaming, outputType),
        );
      }
    }
  }
  return facts;
}

function signature(streamsIn, input, streamsOut, output) {
  return `(${streamsIn ? 'stream ' : ''}${input}) returns (${streamsOut ? 'stream ' : ''}${output})`;
}

function ourFacts(edit = (text: string) => text): Facts {
  const root = new protobuf.Root().loadSync(['google/protobuf/timestamp.proto', 'google/protobuf/wrappers.proto']);
  for (const name of readdirSync(FOLDER)) {
    protobuf.parse(edit(readFileSync(`${FOLDER}/${name}`, 'utf8')), root, { keepCase: true });
  }
  root.resolveAll();
  const facts: Facts = new Map();

  function add(node) {
    const path = node.fullName;
    if (node instanceof protobuf.Enum) {
      for (const [name, number] of Object.entries(node.values)) facts.set(`${path}/${name}`, `= ${number}`);
    } else if (node instanceof protobuf.Service) {
      for (const {
        name,
        requestStream,
        responseStream,
        resolvedRequestType: input,
        resolvedResponseType: output,
      } of node.methodsArray) {
        facts.set(`${path}/${name}`, signature(requestStream, input.fullName, responseStream, output.fullName));
      }
    } else if (node instanceof protobuf.Type) {
      facts.set(path, 'message');
      for (const field of node.fieldsArray) {
        const value = field.resolvedType?.fullName ?? field.type;
        const type =
          field instanceof protobuf.MapField
            ? `map<${field.keyType}, ${value}>`
            : (field.repeated ? 'repeated ' : '') + value;
        facts.set(`${path}#${field.id}`, `${type} ${field.name}${field.partOf ? ` in ${field.partOf.name}` : ''}`);
      }
    }
    node.nestedArray?.forEach(add);
  }
  add(root.lookup('minknow_api'));
  return facts;
}

function differences(ours: Facts, theirs: Facts) {
  return [...ours]
    .filter(([key, fact]) => theirs.get(key) !== (ONLY_IN_5X.includes(key) ? 'reserved' : fact))
    .map(([key, fact]) => `${key}: ours is "${fact}", ONT's is "${theirs.get(key)}"`);
}

describeWith([ontTools], "our .proto files beside ONT's minknow-api package", () => {
  let theirs: Facts;
  beforeAll(() => {
    theirs = ontFacts();
  });

  it('agree in every field, enum value and method', () => {
    const ours = ourFacts();
    expect(ours.size).toBeGreaterThan(250);
    expect([...ours.keys()]).toEqual(expect.arrayContaining(ONLY_IN_5X));
    expect(differences(ours, theirs)).toEqual([]);
  });

  it.each([
    ['number', 'repeated Action actions = 2', 'repeated Action actions = 1', /Actions#1/],
    ['name', 'bytes raw_data = 7', 'bytes signal = 7', /ReadData#7/],
    ['type', 'double duration = 1', 'float duration = 1', /UnblockAction#1/],
    ['message type', 'google.protobuf.DoubleValue', 'google.protobuf.FloatValue', /ReadDetectionParams#5/],
    ['label', 'repeated float offsets', 'float offsets', /GetCalibrationResponse#2/],
    ['map key', 'map<uint32, ReadData>', 'map<int32, ReadData>', /GetLiveReadsResponse#4/],
    ['oneof', 'oneof action {', 'oneof deed {', /Action#5/],
    ['enum value', 'UNCALIBRATED = 3', 'UNCALIBRATED = 4', /RawDataType\/UNCALIBRATED/],
    ['method path', 'rpc get_progress', 'rpc progress', /AcquisitionService\/progress/],
    ['streaming', 'stream FlowCellPositionsResponse', 'FlowCellPositionsResponse', /flow_cell_positions/],
  ])('would differ with another %s', (_, original, planted, place) => {
    expect(
      differences(
        ourFacts((text) => text.replace(original, planted)),
        theirs,
      )[0],
    ).toMatch(place);
  });

  it('would differ if ONT reused the number of a 5.x field', () => {
    const reused = new Map(theirs).set(ONLY_IN_5X[0], 'uint32 well in read');
    expect(differences(ourFacts(), reused)).toEqual([expect.stringContaining('Action#4')]);
  });
});

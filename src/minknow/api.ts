import { loadSync } from '@grpc/proto-loader';
import { packagePath } from '../package.js';
import type { AcquisitionServiceDefinition } from './generated/minknow_api/acquisition/AcquisitionService.js';
import type { AnalysisConfigurationServiceDefinition } from './generated/minknow_api/analysis_configuration/AnalysisConfigurationService.js';
import type { DataServiceDefinition } from './generated/minknow_api/data/DataService.js';
import type { DeviceServiceDefinition } from './generated/minknow_api/device/DeviceService.js';
import type { InstanceServiceDefinition } from './generated/minknow_api/instance/InstanceService.js';
import type { LogServiceDefinition } from './generated/minknow_api/log/LogService.js';
import type { ManagerServiceDefinition } from './generated/minknow_api/manager/ManagerService.js';
import type { ProtocolServiceDefinition } from './generated/minknow_api/protocol/ProtocolService.js';

export { AcquisitionState } from './generated/minknow_api/acquisition/AcquisitionState.js';
export { MinknowStatus } from './generated/minknow_api/acquisition/MinknowStatus.js';
export { Purpose } from './generated/minknow_api/acquisition/Purpose.js';
export { _minknow_api_acquisition_StopRequest_DataAction as StopDataAction } from './generated/minknow_api/acquisition/StopRequest.js';
export { _minknow_api_data_GetDataTypesResponse_DataType_Type as NumberType } from './generated/minknow_api/data/GetDataTypesResponse.js';
export { _minknow_api_data_GetLiveReadsRequest_RawDataType as RawDataType } from './generated/minknow_api/data/GetLiveReadsRequest.js';
export { _minknow_api_data_GetLiveReadsResponse_ActionResponse_Response as ActionResponse } from './generated/minknow_api/data/GetLiveReadsResponse.js';
export { _minknow_api_device_GetDeviceInfoResponse_DeviceType as DeviceType } from './generated/minknow_api/device/GetDeviceInfoResponse.js';
export { Severity } from './generated/minknow_api/log/Severity.js';
export { _minknow_api_manager_FlowCellPosition_State as PositionState } from './generated/minknow_api/manager/FlowCellPosition.js';
export { SimpleProtocolState } from './generated/minknow_api/manager/SimpleProtocolState.js';
export { ProtocolPhase } from './generated/minknow_api/protocol/ProtocolPhase.js';
export { ProtocolState } from './generated/minknow_api/protocol/ProtocolState.js';
export { ReadEndReason } from './generated/minknow_api/read_end_reason/ReadEndReason.js';

const PACKAGES = ['acquisition', 'analysis_configuration', 'data', 'device', 'instance', 'log', 'manager', 'protocol'];

// Enums stay numbers, so that a value from a newer MinKNOW passes through. scripts/build.js has the same options.
const definitions = loadSync(
  PACKAGES.map((name) => `minknow_api/${name}.proto`),
  { includeDirs: [packagePath('proto')], longs: Number, defaults: true, oneofs: true },
);

const service = <Definition>(name: string): Definition => definitions[`minknow_api.${name}`] as Definition;

/** MinKNOW's services, for the client and for the virtual sequencer. */
export const api = {
  acquisition: service<AcquisitionServiceDefinition>('acquisition.AcquisitionService'),
  analysis: service<AnalysisConfigurationServiceDefinition>('analysis_configuration.AnalysisConfigurationService'),
  data: service<DataServiceDefinition>('data.DataService'),
  device: service<DeviceServiceDefinition>('device.DeviceService'),
  instance: service<InstanceServiceDefinition>('instance.InstanceService'),
  log: service<LogServiceDefinition>('log.LogService'),
  manager: service<ManagerServiceDefinition>('manager.ManagerService'),
  protocol: service<ProtocolServiceDefinition>('protocol.ProtocolService'),
};

/** An enum value in words, such as `mux scan` for PHASE_MUX_SCAN; undefined for one that we do not know. */
export function enumWords(values: Record<string, number>, value: number): string | undefined {
  const name = Object.keys(values).find((key) => values[key] === value);
  return name?.split('_').slice(1).join(' ').toLowerCase();
}

import type { Server } from '@grpc/grpc-js';
import { api, PositionState, SimpleProtocolState } from '../minknow/api.js';
import type { ManagerServiceHandlers } from '../minknow/generated/minknow_api/manager/ManagerService.js';
import { deviceInfo, versionInfo } from './descriptions.js';
import type { Gate } from './gate.js';
import type { Instrument } from './instrument.js';

/** What is known only once the servers listen. */
export interface Whereabouts {
  tokenPath(): string;
  positionPort(): number;
}

export function addManagerService(server: Server, gate: Gate, instrument: Instrument, where: Whereabouts): void {
  const { settings } = instrument;
  const handlers: ManagerServiceHandlers = {
    describe_host: gate.unary(() => ({ description: "porekeeper's virtual sequencer", networkName: 'localhost' })),
    get_version_info: gate.unary(() => versionInfo(settings)),
    local_authentication_token_path: gate.unary(() => ({ path: where.tokenPath() })),
    flow_cell_positions: gate.streaming((call) => {
      const { PROTOCOL_RUNNING, NO_PROTOCOL_STATE } = SimpleProtocolState;
      const position = {
        name: settings.device,
        state: PositionState.STATE_RUNNING,
        rpcPorts: { secure: where.positionPort() },
        protocolState: instrument.currentRun ? PROTOCOL_RUNNING : NO_PROTOCOL_STATE,
        isSimulated: true,
        deviceType: deviceInfo(settings).deviceType,
      };
      call.write({ totalCount: 1, positions: [position] });
      call.end();
    }),
  };
  server.addService(api.manager, handlers);
}

import type { Server } from '@grpc/grpc-js';
import { api, PositionState, SimpleProtocolState } from '../minknow/api.js';
import type { ManagerServiceHandlers } from '../minknow/generated/minknow_api/manager/ManagerService.js';
import { deviceInfo, versionInfo } from './descriptions.js';
import type { CallGuard } from './call-guard.js';
import type { Instrument } from './instrument.js';

/** These are functions because their values are known only once the servers listen. */
export interface LateAddresses {
  tokenPath(): string;
  positionPort(): number;
}

export function addManagerService(
  server: Server,
  guard: CallGuard,
  instrument: Instrument,
  addresses: LateAddresses,
): void {
  const { settings } = instrument;
  const handlers: ManagerServiceHandlers = {
    describe_host: guard.unary(() => ({ description: "porekeeper's virtual sequencer", networkName: 'localhost' })),
    get_version_info: guard.unary(() => versionInfo(settings)),
    local_authentication_token_path: guard.unary(() => ({ path: addresses.tokenPath() })),
    flow_cell_positions: guard.streaming((call) => {
      const { PROTOCOL_RUNNING, NO_PROTOCOL_STATE } = SimpleProtocolState;
      const position = {
        name: settings.device,
        state: PositionState.STATE_RUNNING,
        rpcPorts: { secure: addresses.positionPort() },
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

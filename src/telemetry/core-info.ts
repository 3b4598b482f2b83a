import { Gauge, type Registry } from 'prom-client';
import { coreChoice } from '../engine/core/active-core.js';
import { describeCore } from '../engine/core/choose-core.js';
import type { Log } from './log.js';

/** Names the core that this process computes with, in its log and its metrics. */
export function announceCore(log: Log, registry: Registry): void {
  const choice = coreChoice();
  log[choice.warning ? 'warning' : 'info'](describeCore(choice));
  const labels = { core: choice.core.kind, kernel: choice.core.kernel };
  const [name, help] = ['porekeeper_core_info', 'Always 1. The core in use, and its instruction set.'];
  new Gauge({ name, help, labelNames: Object.keys(labels), registers: [registry] }).set(labels, 1);
}

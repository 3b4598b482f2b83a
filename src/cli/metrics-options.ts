import type { Command } from 'commander';
import { integer } from './options.js';

export interface MetricsFlags {
  metricsPort?: number;
  metricsHost: string;
}

/** @param served What the port has, in words. */
export function addMetricsOptions(command: Command, served: string): Command {
  return command
    .option('--metrics-port <port>', `serve ${served}; 0 picks a free port`, integer(0, 65535))
    .option('--metrics-host <address>', 'the address to serve them on', '127.0.0.1');
}

export function metricsAddress(flags: MetricsFlags): { host: string; port: number } | undefined {
  return flags.metricsPort === undefined ? undefined : { host: flags.metricsHost, port: flags.metricsPort };
}

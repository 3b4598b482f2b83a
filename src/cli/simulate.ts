import type { Command } from 'commander';
import { define as defineSignal } from './simulate-signal.js';

export function define(command: Command): void {
  defineSignal(command.command('signal').description('Write the raw signal of simulated molecules, as BLOW5'));
}

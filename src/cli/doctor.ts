import type { Command } from 'commander';
import { Doctor } from '../doctor/doctor.js';
import type { Finding } from '../doctor/finding.js';
import { UserError } from '../errors.js';
import { addConnectionOptions, type ManagerFlags, managerOptions } from './connection-options.js';
import { addNatsOptions, type NatsFlags, natsServers } from './nats-options.js';
import { decimal, workersOption } from './options.js';
import { modelOption } from './signal-input.js';
import { printable } from '../printable.js';

interface DoctorFlags extends ManagerFlags, NatsFlags {
  device?: string;
  toml?: string;
  model?: string;
  workers: number;
  measure?: boolean;
  insist: boolean;
  measureSeconds: number;
}

function format({ check, status, text }: Finding): string {
  const label = (status === 'fail' ? 'FAIL' : status).padEnd(6) + check.padEnd(12);
  const lines = text.split('\n').map(printable);
  return label + lines.join(`\n${' '.repeat(label.length)}`);
}

async function doctor(flags: DoctorFlags): Promise<void> {
  const failed = new Set<string>();
  const connection = { ...managerOptions(flags), device: flags.device };
  await new Doctor({ ...flags, connection, nats: await natsServers(flags) }, (check, status, text) => {
    if (status === 'fail') failed.add(check);
    console.log(format({ check, status, text }));
  }).examine();
  if (failed.size > 0) throw new UserError(`Failed: ${[...failed].join(', ')}. The report gives the fix for each.`);
}

export function define(command: Command): void {
  command
    .option('--toml <file>', 'an experiment, to check with its model and reference')
    .addOption(modelOption())
    .addOption(workersOption())
    .option('--insist', 'check as for targets --insist', false)
    .option('--measure', 'measure memory and capacity even beside a running daemon, which may then shed reads')
    .option('--no-measure', 'do not measure them')
    .option('--measure-seconds <s>', 'how long the engine is timed', decimal(0.1, 600), 4);
  addNatsOptions(command, 'check the workers on this NATS server, in place of this computer');
  addConnectionOptions(command, { deviceRequired: false }).action(doctor);
}

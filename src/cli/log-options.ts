import { type Command, Option } from 'commander';
import { messageOf } from '../errors.js';
import { DEFAULT_LOG_FORMAT, Log, LOG_LEVELS, type LogLevel } from '../telemetry/log.js';

export interface LogOptions {
  logLevel: LogLevel;
  logFormat: string;
  logFile?: string;
}

export function addLogOptions(command: Command): Command {
  return command
    .addOption(new Option('--log-level <level>', 'least level to log').choices(LOG_LEVELS).default('info'))
    .option('--log-format <format>', "line format, with the fields of Python's logging", DEFAULT_LOG_FORMAT)
    .option('--log-file <file>', 'also append the log to this file');
}

/** Runs `body` with a log, whose file gets any error that ends the command and is flushed afterwards. */
export async function withLog<Result>(options: LogOptions, body: (log: Log) => Promise<Result>): Promise<Result> {
  const log = new Log({ level: options.logLevel, format: options.logFormat, file: options.logFile });
  try {
    return await body(log);
  } catch (error) {
    log.errorToFile(messageOf(error));
    throw error;
  } finally {
    await log.close();
  }
}

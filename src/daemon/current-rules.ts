import type { ContigSize } from '../rules/check-reference.js';
import { ExperimentWatcher, type ReloadEvent } from '../rules/experiment-watcher.js';
import type { Experiment } from '../rules/experiment.js';
import type { Reporter } from './reporter.js';

export interface RulesContext {
  contigs?: readonly ContigSize[];
  padding: number;
  reporter: Reporter;
  /** If it throws, the new rules are refused. */
  apply(experiment: Experiment): void;
}

/** The rules in force, through reloads. Those of a `_live` file last for one run, since the next is another sample. */
export class CurrentRules {
  private watcher?: ExperimentWatcher;

  constructor(
    private fromOwnFile: Experiment,
    private readonly context: RulesContext,
  ) {}

  get experiment(): Experiment {
    return this.watcher?.experiment ?? this.fromOwnFile;
  }

  /** Goes back to the experiment file's own rules, and watches for changes from now on. */
  async watchAfresh(): Promise<void> {
    const { contigs, padding } = this.context;
    this.stop();
    this.watcher = new ExperimentWatcher(this.fromOwnFile, {
      contigs,
      padding,
      onEvent: (event) => this.handle(event),
    });
    await this.watcher.start();
  }

  reload(): void {
    void this.watcher?.reload();
  }

  stop(): void {
    this.watcher?.stop();
  }

  private handle(event: ReloadEvent): void {
    const { reporter } = this.context;
    if (event.kind !== 'reloaded') return reporter.tell('warning', event.message);
    this.context.apply(event.experiment);
    if (event.experiment.path === this.fromOwnFile.path) this.fromOwnFile = event.experiment;
    reporter.tell('info', event.message);
    for (const warning of event.warnings) reporter.tell('warning', warning);
  }
}

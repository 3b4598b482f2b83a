import type { ContigSize } from '../experiment/check-reference.js';
import { ExperimentWatcher, type ReloadEvent } from '../experiment/experiment-watcher.js';
import type { Experiment } from '../decide/experiment.js';
import { changedFiles, type FileVersions, versionsOf } from '../experiment/file-versions.js';
import type { RuleCircumstances } from '../experiment/warnings.js';
import type { Reporter } from './reporter.js';

export interface RulesContext {
  contigs?: readonly ContigSize[];
  circumstances: () => RuleCircumstances;
  reporter: Reporter;
  /** If it throws, the new rules are refused. */
  apply(experiment: Experiment): void;
}

/** The rules in force, through reloads. Those of a `_live` file last for one run, since the next is another sample. */
export class CurrentRules {
  private watcher?: ExperimentWatcher;

  constructor(
    private fromOwnFile: Experiment,
    private versionsLoaded: FileVersions,
    private readonly context: RulesContext,
  ) {}

  get experiment(): Experiment {
    return this.watcher?.experiment ?? this.fromOwnFile;
  }

  /** Goes back to the experiment file's own rules, and watches for changes from now on. */
  async watchAfresh(): Promise<void> {
    const { contigs, circumstances } = this.context;
    this.close();
    this.watcher = new ExperimentWatcher(this.fromOwnFile, {
      contigs,
      circumstances,
      onEvent: (event) => this.handle(event),
    });
    await this.watcher.start();
  }

  /** A daemon outlives its runs, and files that were edited for the next sample do not apply by themselves. */
  async warnIfOutdated(): Promise<void> {
    if (this.experiment !== this.fromOwnFile) return;
    const { versionsLoaded } = this;
    const changed = changedFiles(versionsLoaded, await versionsOf([...versionsLoaded.keys()]));
    if (changed.length === 0) return;
    const fix = 'To apply the changes, reload porekeeper (SIGHUP) or restart it.';
    this.context.reporter.tell(
      'warning',
      `This run gets the old rules: ${changed.join(' and ')} changed after they were loaded. ${fix}`,
    );
  }

  reload(): void {
    void this.watcher?.reload();
  }

  close(): void {
    this.watcher?.stop();
  }

  private handle(event: ReloadEvent): void {
    const { reporter } = this.context;
    if (event.kind !== 'reloaded') return reporter.tell('warning', event.message);
    this.context.apply(event.experiment);
    if (event.experiment.path === this.fromOwnFile.path) {
      this.fromOwnFile = event.experiment;
      this.versionsLoaded = event.versions;
    }
    reporter.tell('info', event.message);
    for (const warning of event.warnings) reporter.tell('warning', warning);
  }
}

import type { DecisionRecord } from '../decide/decision-record.js';
import type { DropReason } from '../decide/stream-intake.js';
import type { Chunk } from '../formats/chunk.js';

function listed(counts: Map<string, number>): string {
  const entries = [...counts].sort(([, a], [, b]) => b - a);
  return entries.map(([name, count]) => `${count} ${name}`).join(', ') || 'none';
}

function add(counts: Map<string, number>, name: string, count: number): void {
  counts.set(name, (counts.get(name) ?? 0) + count);
}

/** What has happened in one run, for the log. */
export class RunTotals {
  ejected = 0;
  refused = 0;
  /** Of any kind of action. */
  answers = 0;
  private chunks = 0;
  private readonly classes = new Map<string, number>();
  private readonly drops = new Map<string, number>();
  private unblocks = 0;
  private kept = 0;
  private shed = 0;
  /** Reads that were settled on evidence, and those of them that mapped. */
  private examined = 0;
  private mapped = 0;

  received(chunks: Chunk[]): void {
    this.chunks += chunks.length;
    for (const { className } of chunks) add(this.classes, className ?? 'of no listed class', 1);
  }

  dropped(reason: DropReason, chunks: number): void {
    add(this.drops, reason, chunks);
  }

  decided({ send, reason, answer }: DecisionRecord): void {
    if (send === 'unblock') this.unblocks++;
    if (send === 'stop_receiving') this.kept++;
    if (reason === 'shed') this.shed++;
    if (!send || !answer) return;
    this.examined++;
    if (answer.evidence.hits.length > 0) this.mapped++;
  }

  /** Ejections are those that MinKNOW confirmed, or that were seen to happen. */
  summary(): string {
    const { ejected, unblocks, kept, shed, refused } = this;
    return `${ejected} reads ejected, ${kept} kept (${shed} of them shed), ${refused} unblocks refused of ${unblocks} sent.`;
  }

  /** All that is needed to tell why a first run does not select. */
  firstImpression(): string {
    const { examined, mapped, unblocks, kept } = this;
    const share = examined === 0 ? '' : ` (${Math.round((100 * mapped) / examined)}%)`;
    return [
      `${this.chunks} chunks (classes: ${listed(this.classes)}; dropped: ${listed(this.drops)})`,
      `${mapped} of ${examined} examined reads mapped${share}`,
      `${unblocks} unblocks sent and ${kept} reads kept`,
      `${this.answers} actions answered.`,
    ].join('; ');
  }
}

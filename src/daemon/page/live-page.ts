import { depthSection } from '../../analysis/report/depth-section.js';
import { type Content, html, paragraph } from '../../analysis/report/html.js';
import { page } from '../../analysis/report/page.js';
import type { GoalTracker } from '../../decide/goals/tracker.js';
import type { RunTally } from './run-tally.js';
import { flowCellSection, goalsSection, readsSection, yieldSection } from './sections.js';
import { type DaemonState, verdictOn } from './verdict.js';

export interface ShownRun {
  tally: RunTally;
  goals: GoalTracker;
}

export interface LiveView {
  /** The position, and the experiment's name if it has one. */
  title: string;
  state: DaemonState;
  run?: ShownRun;
}

// The page fetches itself, and changes only what differs, so that scrolling, tooltips and selected text stay put.
// prettier-ignore
const SCRIPT = html`
  function update(old, fresh) {
    if (old.isEqualNode(fresh)) return;
    if (old.nodeName !== fresh.nodeName || !old.attributes) return old.replaceWith(fresh);
    for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    const [olds, news] = [[...old.childNodes], [...fresh.childNodes]];
    news.forEach((node, at) => (olds[at] ? update(olds[at], node) : old.append(node)));
    for (const node of olds.slice(news.length)) node.remove();
  }
  let heardAt = new Date();
  async function refresh() {
    try {
      const response = await fetch(location.pathname, { cache: 'no-store', signal: AbortSignal.timeout(5000) });
      if (!response.ok) throw new Error(response.statusText);
      const fresh = new DOMParser().parseFromString(await response.text(), 'text/html');
      update(document.querySelector('main'), fresh.querySelector('main'));
      document.title = fresh.title;
      heardAt = new Date();
    } catch {
      const notice = document.querySelector('.gone');
      if (notice.hidden) document.title = 'No answer: ' + document.title;
      notice.querySelector('time').textContent = heardAt.toLocaleString();
      notice.hidden = false;
    }
    setTimeout(refresh, 2000);
  }
  setTimeout(refresh, 2000);
`;

// prettier-ignore
const STYLE = html`
  :root { --bad: #c62f2f; }
  @media screen and (prefers-color-scheme: dark) { :root { --bad: #ff7b72; } }
  .verdict { border-left: .5rem solid var(--tone); overflow-wrap: anywhere; }
  .verdict h2 { margin: 0; font-size: 1.5rem; line-height: 1.25; }
  .verdict p:last-child { margin-bottom: 0; }
  .good { --tone: var(--target); } .idle { --tone: var(--plain); } .warning { --tone: var(--ejected); } .bad { --tone: var(--bad); }
  .bad h2 { color: var(--bad); }
  .gone:not([hidden]) + .verdict { display: none; }
  .gone:not([hidden]) ~ section { opacity: .5; }
  .totals { display: flex; flex-wrap: wrap; gap: 0 2.5rem; }
  .totals p { margin: 0; }
  .totals strong { font-size: 2rem; font-variant-numeric: tabular-nums; }
`;

const GONE = html`<section class="verdict bad gone" role="alert" hidden>
  <h2>porekeeper is not answering</h2>
  <p>
    It was last heard at <time></time>, and the figures below are from then. It exits when its run ends. If the run is
    still going, reads may be being sequenced unselected: check the network, read its log, and start it again.
  </p>
</section>`;

/** The page is made on the thread that makes the decisions. However many look at it, that takes at most this share of the time. */
const MAX_SHARE_OF_TIME = 0.02;

/** A read-only view of the daemon that updates itself, and asks nothing of any other server. */
export class LivePage {
  private figures: { content?: Content; run?: ShownRun; staleAt: number } = { staleAt: 0 };

  constructor(private readonly view: () => LiveView) {}

  render(): string {
    const { title, state, run } = this.view();
    const { tone, headline, details } = verdictOn(state);
    const verdict = html`<section class="verdict ${tone}" role="status">
      <h2>${headline}</h2>
      ${details.map((detail) => paragraph(detail))}
    </section>`;
    return page({ title, live: { style: STYLE, script: SCRIPT } }, [GONE, verdict, this.figuresOf(run)]);
  }

  private figuresOf(run: ShownRun | undefined): Content {
    const start = performance.now();
    if (run === this.figures.run && start < this.figures.staleAt) return this.figures.content;
    const content = run && [
      readsSection(run.tally),
      yieldSection(run.tally, run.goals.plan !== undefined),
      goalsSection(run.goals.progress(), run.goals.plan?.unit),
      depthSection(run.goals.depthPlots()),
      flowCellSection(run.tally),
    ];
    this.figures = { content, run, staleAt: start + (performance.now() - start) / MAX_SHARE_OF_TIME };
    return content;
  }
}

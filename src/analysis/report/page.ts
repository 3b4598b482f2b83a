import { createHash } from 'node:crypto';
import { packageVersion } from '../../package.js';
import { type Content, type Html, html } from './html.js';

// prettier-ignore
const STYLE = html`<style>
  :root {
    color-scheme: light dark;
    --page: #f3f5f4; --card: #fff; --ink: #1b2a2e; --soft: #55666b; --rule: #dde4e4;
    --target: #0b7a75; --plain: #98a6ad; --ejected: #e28a1c;
  }
  @media screen and (prefers-color-scheme: dark) {
    :root {
      --page: #101718; --card: #192325; --ink: #e6eeee; --soft: #9fb0b3; --rule: #2e3d40;
      --target: #3cc4b8; --plain: #6c7d85; --ejected: #f0a844;
    }
  }
  * { box-sizing: border-box; print-color-adjust: exact; }
  body { margin: 0; background: var(--page); color: var(--ink); font: 16px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }
  main { max-width: 62rem; margin: auto; padding: clamp(.75rem, 3vw, 2rem); overflow-wrap: break-word; }
  header { display: flex; flex-wrap: wrap; align-items: baseline; gap: .25rem .75rem; }
  h1 { margin: 0; font-size: 1.25rem; overflow-wrap: anywhere; }
  h2 { margin: 0 0 .5rem; font-size: 1.15rem; }
  p { margin: .5rem 0; }
  section { margin: 1rem 0; padding: clamp(1rem, 3vw, 1.6rem); background: var(--card); border: 1px solid var(--rule); border-radius: 12px; break-inside: avoid; }
  .badge { padding: .1rem .6rem; border: 1px solid var(--ejected); border-radius: 1rem; font-size: .8rem; font-weight: 600; }
  .note, footer { color: var(--soft); font-size: .875rem; }
  .lead { display: flex; flex-wrap: wrap; align-items: center; gap: 0 1.5rem; }
  .lead strong { color: var(--target); font-size: 3.75rem; line-height: 1.1; letter-spacing: -.03em; }
  .lead p { flex: 1 1 18rem; min-width: 0; font-size: 1.15rem; }
  .panels { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 21rem), 1fr)); gap: 0 2rem; }
  figure { margin: .75rem 0; min-width: 0; }
  figcaption { margin-bottom: .4rem; font-size: .875rem; font-weight: 600; }
  .target { color: var(--target); } .plain { color: var(--plain); } .ejected { color: var(--ejected); }
  .bars { display: grid; grid-template-columns: auto 1fr auto; align-items: center; gap: .35rem .75rem; font-size: .875rem; }
  .bars b { text-align: right; }
  .bar { display: block; height: 1.25rem; min-width: 1px; border-radius: 3px; background: currentColor; }
  td .bar { height: .7rem; }
  td:has(.bar) { width: 30%; min-width: 4rem; }
  .plot { position: relative; height: 10.5rem; margin: .9rem 1.2rem 2.9rem 3.3rem; color: var(--soft); font-size: .75rem; }
  .plot svg { display: block; width: 100%; height: 100%; overflow: visible; }
  .plot rect { fill: currentColor; }
  .plot line, .plot polyline { fill: none; stroke: var(--rule); vector-effect: non-scaling-stroke; }
  .plot polyline { stroke: currentColor; stroke-width: 2.5; stroke-linejoin: round; }
  .plot polygon { fill: currentColor; fill-opacity: .3; stroke: currentColor; vector-effect: non-scaling-stroke; }
  .plot .fine { stroke-width: 1.75; }
  .plot .gap { opacity: .45; shape-rendering: crispEdges; }
  .plot .goal { stroke: var(--ink); stroke-dasharray: 5 4; }
  .plot span { position: absolute; white-space: nowrap; }
  .plot .x { top: 100%; transform: translate(-50%, .2rem); }
  .plot .y { right: 100%; transform: translate(-.4rem, 50%); }
  .plot .axis { top: 100%; left: 50%; transform: translate(-50%, 1.4rem); }
  .legend { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; color: var(--soft); font-size: .875rem; }
  .legend i { display: inline-block; width: .8em; height: .8em; margin-right: .4em; border-radius: 2px; background: currentColor; }
  .legend .round { border-radius: 50%; }
  .legend .ramp { width: 5em; margin: 0 .4em; background: linear-gradient(90deg, var(--rule), var(--target)); }
  .map svg { display: block; width: 100%; height: auto; max-height: 28rem; margin: .75rem 0; color: var(--target); }
  .scrolls { max-height: 30rem; margin: .75rem 0; overflow: auto; }
  table { width: 100%; border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums; }
  th, td { padding: .35rem .5rem; border-bottom: 1px solid var(--rule); text-align: right; }
  td { white-space: nowrap; }
  th:first-child { min-width: 7rem; padding-left: 0; text-align: left; }
  thead th { position: sticky; top: 0; background: var(--card); color: var(--soft); vertical-align: bottom; }
  tbody th { font-weight: 400; }
  @media (max-width: 30rem) { td:has(.bar), th:empty { display: none; } }
  @media print { .scrolls { max-height: none; } }
</style>`;

export interface PageHeading {
  title: string;
  /** A word that must not be missed, such as "Simulated". */
  badge?: string;
  /** For a page that is served. Its script may ask that server for more, and no other. */
  live?: { style: Html; script: Html };
}

function policyFor(script: Html | undefined): string {
  const policy = "default-src 'none'; style-src 'unsafe-inline'";
  if (!script) return policy;
  const hash = createHash('sha256').update(script.text).digest('base64');
  return `${policy}; script-src 'sha256-${hash}'; connect-src 'self'`;
}

/** One file that needs no network. Unless it is live, it runs no script. */
export function page({ title, badge, live }: PageHeading, sections: Content[]): string {
  // prettier-ignore
  const additions = live && html`<style>${live.style}</style><script>${live.script}</script>`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="${policyFor(live?.script)}" />
        <title>${title}</title>
        ${STYLE}${additions}
      </head>
      <body>
        <main>
          <header>
            <h1>${title}</h1>
            ${badge && html`<span class="badge">${badge}</span>`}
          </header>
          ${sections}
          <footer>Made by porekeeper ${packageVersion()}.</footer>
        </main>
      </body>
    </html> `.text;
}

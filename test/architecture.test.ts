import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../src/package.js';

const filesIn = (folder: string, suffix: string) =>
  readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(suffix) && !name.includes('generated'))
    .map((name) => join(packagePath(folder), name));

const shown = (path: string) => relative(packagePath('.'), path);

function findCycles(imports: Map<string, string[]>) {
  const cycles = [];
  const visited = new Set();
  const visit = (node: string, trail: string[]) => {
    if (trail.includes(node)) cycles.push([...trail.slice(trail.indexOf(node)), node].join(' → '));
    if (visited.has(node)) return;
    visited.add(node);
    for (const next of imports.get(node) ?? []) visit(next, [...trail, node]);
  };
  for (const node of imports.keys()) visit(node, []);
  return cycles;
}

// eslint.config.js holds the rule on which folder may import which.
describe('the source tree', () => {
  const imports = new Map(
    filesIn('src', '.ts').map((path) => [
      shown(path),
      ts
        .preProcessFile(readFileSync(path, 'utf8'))
        .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
        .map(({ fileName }) => shown(join(dirname(path), fileName.replace(/\.js$/, '.ts')))),
    ]),
  );

  it('has no import cycle, even of types', () => {
    expect(findCycles(new Map(Object.entries({ a: ['b'], b: ['c', 'a'] })))).toEqual(['a → b → a']);
    expect(findCycles(imports)).toEqual([]);
  });

  it('has no file that nothing uses', () => {
    const used = new Set(
      [...imports.values(), 'src/index.ts', 'src/cli/main.ts', 'src/engine/pools/thread-worker.ts'].flat(),
    );
    expect([...imports.keys()].filter((path) => !used.has(path))).toEqual([]);
  });
});

describe('the manual', () => {
  const pages = [
    packagePath('README.md'),
    ...['docs', 'models', 'training'].flatMap((folder) => filesIn(folder, '.md')),
  ];
  const linksOf = (page: string) =>
    [...readFileSync(page, 'utf8').matchAll(/]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);
  const anchorsOf = (page: string) =>
    [...readFileSync(page, 'utf8').matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  it('has no broken link', () => {
    const broken = pages.flatMap((page) =>
      linksOf(page)
        .filter((link) => {
          const [file, anchor] = link.split('#');
          const target = file ? join(dirname(page), file) : page;
          return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
        })
        .map((link) => `${shown(page)}: ${link}`),
    );
    expect(broken).toEqual([]);
  });

  it('follows a chunk through methods that exist, in at most twelve steps', () => {
    const page = readFileSync(packagePath('docs/architecture.md'), 'utf8');
    const steps = [...page.matchAll(/^\| \d+ \| `(.+?)` \| `(\w+)\.(\w+)`/gm)];
    expect(steps.length).toBeGreaterThan(5);
    expect(steps.length).toBeLessThanOrEqual(12);
    for (const [, file, owner, method] of steps) {
      const source = readFileSync(packagePath(`src/${file}`), 'utf8');
      expect(source).toMatch(new RegExp(`class ${owner}\\b[^]*\\n  (private |async )*${method}\\(`));
    }
  });

  it('is listed in the README, page by page', () => {
    expect(linksOf(pages[0])).toEqual(expect.arrayContaining(filesIn('docs', '.md').map(shown)));
  });
});

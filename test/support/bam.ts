import { execFileSync } from 'node:child_process';
import { program } from './oracles.js';

export const samtools = program('samtools');

/** Has samtools write SAM lines, with spaces for tabs, as BAM. */
export function saveBam(path: string, lines: string[]) {
  const input = `${['@HD VN:1.6', ...lines].join('\n').replaceAll(' ', '\t')}\n`;
  execFileSync('samtools', ['view', '-b', '-o', path, '-'], { input });
  return path;
}

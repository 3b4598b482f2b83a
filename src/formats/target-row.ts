export interface Row {
  /** Trimmed and unquoted, without empty ones at the end. */
  fields: string[];
  /** Whether tabs or spaces part the fields, as in BED. */
  spaced: boolean;
}

function splitOn(text: string, separator: string | RegExp): string[] {
  const fields = [''];
  text.split('"').forEach((piece, index) => {
    const parts = index % 2 === 1 ? [piece] : piece.split(separator);
    fields[fields.length - 1] += parts[0];
    for (let part = 1; part < parts.length; part++) fields.push(parts[part]);
  });
  return fields.map((field) => field.trim());
}

/** A name may hold spaces, so tabs alone part the fields, unless that leaves a coordinate or the strand joined on. */
function splitSpaced(text: string): string[] {
  const byTabs = splitOn(text, '\t');
  const [contig, start, end] = byTabs;
  const joined =
    end === undefined || / \d+$/.test(contig) || /^\d+ +(?!\d{3}\b)\S/.test(start) || /^\d+ +[^\d ]/.test(end);
  const strandJoined = byTabs.length < 6 && / [+-]$/.test(text);
  return joined || strandJoined ? splitOn(text.trim(), /\s+/) : byTabs;
}

/** The first comma or semicolon parts the fields, unless a tab, or spaces and a number, come before it. */
export function splitRow(line: string): Row {
  const text = line.trimEnd();
  const [, before = '', mark] = /^((?:"[^"]*")?[^,;]*)([,;])?/.exec(text.trimStart()) ?? [];
  const separator = /\t| -?\d/.test(before.replace(/^"[^"]*"/, '').trimEnd()) ? undefined : mark;
  const fields = separator === undefined ? splitSpaced(text) : splitOn(text, separator);
  while (fields.at(-1) === '') fields.pop();
  return { fields, spaced: separator === undefined };
}

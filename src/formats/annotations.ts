import { UserError } from '../errors.js';
import { Problems, quoted } from './problems.js';
import { separatorOf } from './tables/cells.js';
import { type Dialect, readRows } from './tables/rows.js';

const ANNOTATION_TABLE: Dialect = { separatorOf: (text) => separatorOf(text, ['\t', ',', ';']) ?? ' ' };

const CLASSES = new Map([
  ['pos_class', true],
  ['neg_class', false],
]);

/** Whether each read is positive, from a table of read id and class. A header and further columns are passed over. */
export async function readAnnotations(path: string): Promise<Map<string, boolean>> {
  const annotations = new Map<string, boolean>();
  const problems = new Problems();
  for await (const { cells, line, source } of readRows(path, ANNOTATION_TABLE)) {
    const fields = cells.flatMap((cell) => cell.split(/\s+/));
    const [id = '', label = ''] = CLASSES.has(fields[0]) ? [fields[1], fields[0]] : fields;
    const isPositive = CLASSES.get(label.toLowerCase());
    const isHeader =
      annotations.size === 0 && isPositive === undefined && /^(read([ _]?(id|name))?|id|name|class|sep=)$/i.test(id);
    if (id === '' || id.startsWith('#') || isHeader || label === 'unclassified') continue;
    if (isPositive === undefined) {
      problems.add(path, line, `${quoted(source)} has no class. Give a read id, a tab, and pos_class or neg_class.`);
    } else if (annotations.get(id) === !isPositive) {
      problems.add(path, line, `${quoted(id)} is given both classes. Remove one.`);
    } else {
      annotations.set(id, isPositive);
    }
  }
  problems.throwIfAny();
  if (annotations.size > 0) return annotations;
  throw new UserError(`${path} annotates no reads. Give a read id and pos_class or neg_class on each line.`);
}

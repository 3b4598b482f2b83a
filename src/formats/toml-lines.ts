export type TomlPath = readonly (string | number)[];

const TOKEN = new RegExp(
  [
    String.raw`"""(?:\\[^]|[^\\])*?"{3,5}`,
    String.raw`'''[^]*?'{3,5}`,
    String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"`,
    String.raw`'[^'\n]*'`,
    String.raw`#[^\n]*`,
    String.raw`[\n[\]{}=,.]`,
    String.raw`[^\s[\]{}=,.#"']+`,
  ].join('|'),
  'g',
);

interface KeyNode {
  line: number;
  children?: Map<string | number, KeyNode>;
  /** For an array of tables: its last element, to which later headers refer. */
  latest?: KeyNode;
}

function enter(parent: KeyNode, key: string | number, line: number): KeyNode {
  const children = (parent.children ??= new Map<string | number, KeyNode>());
  const child = children.get(key) ?? { line };
  children.set(key, child);
  return child;
}

/** Finds the line of each key and array element, which the parser does not keep. The text must be valid TOML. */
export class TomlLines {
  private readonly root: KeyNode = { line: 1 };
  private readonly tokens: Iterator<RegExpMatchArray, undefined>;
  /** Empty at the end of the text. */
  private token = '';
  private line = 1;

  constructor(text: string) {
    this.tokens = text.matchAll(TOKEN);
    this.advance();
    let table = this.root;
    while (this.skip('\n') !== '') {
      if (this.token === '[') table = this.header();
      else this.pair(table);
    }
  }

  /** The line of the path, or else of its nearest parent; none for the document as a whole. */
  lineOf(path: TomlPath): number | undefined {
    let node = this.root;
    for (const step of path) {
      const child = node.children?.get(step);
      if (!child) break;
      node = child;
    }
    return node === this.root ? undefined : node.line;
  }

  private advance(): string {
    const left = this.token;
    for (let at = left.indexOf('\n'); at >= 0; at = left.indexOf('\n', at + 1)) this.line++;
    do this.token = this.tokens.next().value?.[0] ?? '';
    while (this.token.startsWith('#'));
    return left;
  }

  private skip(...tokens: string[]): string {
    while (tokens.includes(this.token)) this.advance();
    return this.token;
  }

  private dottedKey(parent: KeyNode): KeyNode {
    for (;;) {
      const { line } = this;
      const node = enter(parent, this.advance().replace(/^["']|["']$/g, ''), line);
      if (this.token !== '.') return node;
      this.advance();
      parent = node.latest ?? node;
    }
  }

  private header(): KeyNode {
    this.advance();
    const isArray = this.token === '[';
    this.skip('[');
    const node = this.dottedKey(this.root);
    this.skip(']');
    return isArray ? (node.latest = enter(node, node.children?.size ?? 0, this.line)) : node;
  }

  private pair(table: KeyNode): void {
    const node = this.dottedKey(table);
    this.advance();
    this.value(node);
  }

  private value(node: KeyNode): void {
    const opening = this.advance();
    if (opening !== '[' && opening !== '{') {
      // Numbers and dates take several tokens.
      while (!['\n', ',', ']', '}', ''].includes(this.token)) this.advance();
      return;
    }
    for (let index = 0; ![']', '}', ''].includes(this.skip('\n', ',')); index++) {
      if (opening === '{') this.pair(node);
      else this.value(enter(node, index, this.line));
    }
    this.advance();
  }
}

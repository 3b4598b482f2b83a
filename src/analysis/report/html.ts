/** Text that is already markup. Only `html` makes it, so anything else that enters a page is escaped. */
class Markup {
  constructor(readonly text: string) {}
}

export type Html = Markup;
export type Content = Html | string | number | false | undefined | readonly Content[];

function render(content: Content): string {
  if (content === false || content === undefined) return '';
  if (content instanceof Markup) return content.text;
  if (typeof content === 'number') return String(Math.round(content * 100) / 100);
  if (typeof content === 'string') return content.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
  return content.map(render).join('');
}

/** Numbers are for coordinates, and are rounded to two decimals. */
export function html(pieces: TemplateStringsArray, ...contents: Content[]): Html {
  return new Markup(pieces.map((piece, at) => piece.replace(/\n\s+/g, '\n') + render(contents[at])).join(''));
}

export function section(title: string, ...body: Content[]): Html {
  return html`<section>
    <h2>${title}</h2>
    ${body}
  </section>`;
}

export function paragraph(...text: Content[]): Html {
  return html`<p>${text}</p>`;
}

export function note(...text: Content[]): Html {
  return html`<p class="note">${text}</p>`;
}

/** Side by side where there is room. */
export function panels(figures: Content[]): Html {
  return html`<div class="panels">${figures}</div>`;
}

export function figure(caption: Content, ...body: Content[]): Html {
  return html`<figure>
    <figcaption>${caption}</figcaption>
    ${body}
  </figure>`;
}

/** The first column names each row, and the others hold numbers. */
export function table(header: Content[], rows: Content[][]): Html {
  const row = ([name, ...cells]: Content[]): Html =>
    html`<tr>
      <th scope="row">${name}</th>
      ${cells.map((cell) => html`<td>${cell}</td>`)}
    </tr>`;
  return html`<div class="scrolls" tabindex="0">
    <table>
      <thead>
        <tr>
          ${header.map((cell) => html`<th scope="col">${cell}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${rows.map(row)}
      </tbody>
    </table>
  </div>`;
}

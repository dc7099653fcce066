import type { ModelName } from '../../runs/run.js';
import { formatHorizon } from '../numbers.js';
import { type Content, html, type Markup } from './html.js';
import { MODEL_TONES } from './theme.js';

export function section(title: string, introduction: Content, ...body: Content[]): Markup {
  return html`<section><h2>${title}</h2><p>${introduction}</p>${body}</section>`;
}

/** A chart or table under its title and a caption that says how to read it. */
export function figure(title: string, caption: Content, ...body: Content[]): Markup {
  return html`<figure><figcaption><h3>${title}</h3><p>${caption}</p></figcaption>${body}</figure>`;
}

/** Side by side where there is room. */
export function pair(...halves: Content[]): Markup {
  return html`<div class="pair">${halves.map((half) => half && html`<div>${half}</div>`)}</div>`;
}

export function disclosure(summary: string, body: Content): Markup {
  return html`<details><summary>${summary}</summary>${body}</details>`;
}

export function notes(title: string, sentences: readonly string[]): Content {
  const paragraphs = sentences.map((sentence) => html`<p>${sentence}</p>`);
  return sentences.length > 0 && html`<aside class="notes"><h2>${title}</h2>${paragraphs}</aside>`;
}

export function facts(entries: Record<string, Content>): Markup {
  const items = Object.entries(entries).map(
    ([term, value]) => html`<div><dt>${term}</dt><dd>${value}</dd></div>`,
  );
  return html`<dl class="facts">${items}</dl>`;
}

/** One panel at a time on screen, and all of them in print. `name` is unique within the page. */
export function tabs(name: string, panels: readonly { label: string; body: Content }[]): Markup {
  const items = panels.map(
    ({ label, body }, index) =>
      html`<input type="radio" name="${name}" id="${name}-${index}"${index === 0 && ' checked'}>
        <label for="${name}-${index}">${label}</label>
        <div class="panel">${body}</div>`,
  );
  return html`<div class="tabs" role="group" aria-label="${name}">${items}</div>`;
}

export interface Column<Row, Cell extends Content = Content> {
  heading: Cell;
  cell: (row: Row) => Cell;
  /** Numbers align right. */
  numeric?: boolean;
  /** `stretch` takes the spare width, for a gauge; `prose` keeps enough for a sentence. */
  width?: 'stretch' | 'prose';
}

/** A column that the terminal and Markdown can show too. */
export type TextColumn<Row> = Column<Row, string>;

/**
 * The first column names the rows, and stays in view when a wide table scrolls. On a phone, a `stacked`
 * table puts each row's name above its cells instead.
 */
export function table<Row>(
  label: string,
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  { stacked = false } = {},
): Markup {
  const classes = columns.map(({ numeric, width }) => (numeric ? 'number' : width));
  const attributes = classes.map((name) => name && html` class="${name}"`);
  const headings = columns.map(
    ({ heading }, index) => html`<th scope="col"${attributes[index]}>${heading}</th>`,
  );
  const cells = (row: Row) =>
    columns.map(({ cell }, index) =>
      index === 0 ? html`<th scope="row">${cell(row)}</th>` : html`<td${attributes[index]}>${cell(row)}</td>`,
    );
  return html`<div class="scroll" role="group" aria-label="${label}" tabindex="0"><table${stacked && html` class="stacked"`}>
    <thead><tr>${headings}</tr></thead>
    <tbody>${rows.map((row) => html`<tr>${cells(row)}</tr>`)}</tbody>
    </table></div>`;
}

/** A model's name after a dot of its colour. A champion's is bold and starred. */
export function modelName({ model, champion }: { model: ModelName; champion?: boolean }): Markup {
  const name = champion ? html`<b>${model} <span role="img" aria-label="champion">★</span></b>` : model;
  return html`<span class="name ${MODEL_TONES[model]}">${name}</span>`;
}

export function verdictTable(
  rows: readonly { horizon: number; verdict: string }[],
  interval: string,
): Markup {
  const columns: Column<(typeof rows)[number]>[] = [
    { heading: 'Horizon', cell: ({ horizon }) => formatHorizon(horizon, interval) },
    { heading: 'Verdict', cell: ({ verdict }) => verdict, width: 'prose' },
  ];
  return table('Verdicts', columns, rows, { stacked: true });
}

/** A browser would break a line after the hyphens of a flag. */
export function commandBlock(command: string): Markup {
  const parts = command.split(/(?<= )(--[a-z-]+)/);
  return html`<pre>${parts.map((part, at) => (at % 2 === 1 ? html`<span class="unbroken">${part}</span>` : part))}</pre>`;
}

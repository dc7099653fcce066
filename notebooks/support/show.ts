// Outputs that GitHub can show: PNG images and plain HTML tables.
import { setTimeout as sleep } from 'node:timers/promises';
import * as Plot from '@observablehq/plot';
import { Resvg } from '@resvg/resvg-js';
import danfo from 'danfojs/dist/danfojs-base/index.js';
import { parseHTML } from 'linkedom';

export { Plot };
// The package's main entry needs a browser; its data frames do not.
export const { DataFrame } = danfo;

export const COLOURS = { grey: '#858a94', blue: '#2166c2', green: '#12805f', orange: '#c4560c' };

const { document } = parseHTML('<html></html>');
const [WIDTH, SHARPNESS] = [760, 1.5];

declare const Deno: { jupyter: { broadcast(type: string, content: object): Promise<void> } };

/** The kernel can report that it is idle ahead of a cell's last output, which is then lost. */
const DELIVERY_MS = 300;

async function display(data: Record<string, string>): Promise<void> {
  await Deno.jupyter.broadcast('display_data', { data, metadata: {} });
  await sleep(DELIVERY_MS);
}

/** `legend` gives each name its colour, for marks whose `stroke` or `fill` is such a name. */
export function chart(
  title: string,
  {
    legend = {},
    marks = [],
    ...options
  }: Omit<Plot.PlotOptions, 'legend'> & { legend?: Record<string, string> },
) {
  const names = Object.keys(legend);
  const key = names.map((name, index) =>
    Plot.text([`■ ${name}`], {
      frameAnchor: 'top-right',
      dx: (index + 1 - names.length) * 110,
      dy: -20,
      fill: legend[name],
      facet: 'super',
    }),
  );
  const svg = Plot.plot({
    document,
    width: WIDTH,
    height: 300,
    marginTop: 58,
    marginLeft: 76,
    marginBottom: 42,
    color: { domain: names, range: Object.values(legend) },
    ...options,
    y: { labelAnchor: 'center', labelArrow: 'none', ...options.y },
    marks: [...marks, ...key],
  });
  const heading = svg.appendChild(document.createElement('text'));
  heading.textContent = title;
  const attributes = { x: 4, y: 18, 'text-anchor': 'start', 'font-size': 14, 'font-weight': 'bold' };
  for (const [name, value] of Object.entries(attributes)) heading.setAttribute(name, String(value));
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  svg.setAttribute('font-size', '11');
  svg.setAttribute('font-family', 'Inter, Helvetica, Arial, Liberation Sans, DejaVu Sans');
  const image = new Resvg(svg.outerHTML, { background: 'white', fitTo: { mode: 'zoom', value: SHARPNESS } });
  return display({ 'image/png': image.render().asPng().toString('base64'), 'text/plain': title });
}

function cell(tag: string, value: unknown): string {
  const element = document.createElement(tag);
  const rounded =
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(5)) : value;
  element.textContent = String(rounded ?? '–');
  return element.outerHTML;
}

/** Shows rows or a data frame. A frame's index is shown if it holds names. */
export function table(data: InstanceType<typeof DataFrame> | object[]) {
  const { columns, values, index } = Array.isArray(data) ? new DataFrame(data) : data;
  const named = typeof index[0] === 'string';
  const line = (tag: string, name: unknown, cells: unknown) =>
    `<tr>${named ? cell('th', name) : ''}${[cells]
      .flat()
      .map((value) => cell(tag, value))
      .join('')}</tr>`;
  const body = values.map((cells, row) => line('td', index[row], cells));
  return display({ 'text/html': `<table>${line('th', '', columns)}${body.join('')}</table>` });
}

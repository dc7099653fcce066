import { expect, it } from 'vitest';
import { markdownTable } from '../../../base/tables/text.js';
import { formatRatio } from '../../../pipelines/reports/numbers.js';
import { html } from '../../../pipelines/reports/page/html.js';

it('escapes values in a template, but not the templates among them', () => {
  const inner = html`<i title="${`"'`}">${'<b>&'}</i>`;
  expect(html`${[inner, 0]}${false}${null}`.source).toBe('<i title="&#34;&#39;">&#60;b&#62;&#38;</i>0');
});

it('keeps text as text in a Markdown table', () => {
  const columns = [{ heading: 'Symbol', cell: (text) => text }];
  expect(markdownTable(columns, ['_A_|<b>\nx'])).toBe('| Symbol |\n| --- |\n| \\_A\\_\\|\\<b\\> x |');
});

it.each([
  [0.9974, '0.26% lower'],
  [0.912, '8.8% lower'],
  [1, 'the same'],
  [1.000001, '<0.01% higher'],
  [2.54, '2.5 times'],
  [1234.5, '1,235 times'],
  [null, '–'],
])('words an error ratio of %s as "%s"', (ratio, words) => {
  expect(formatRatio(ratio)).toBe(words);
});

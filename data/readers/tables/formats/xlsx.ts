// Excel workbooks. Sheets are streamed, as one of a million rows is hundreds of megabytes of XML.
import { StringDecoder } from 'node:string_decoder';
import { SaxesParser } from 'saxes';
import { errorMessage } from '../../../../base/errors.js';
import { DAY } from '../../../../base/time.js';
import { formatCount } from '../../../../base/wording.js';
import { type OnBytes, readChunks } from '../../containers/chunks.js';
import { LIMITS, overLimit } from '../../containers/limits.js';
import { damagedArchive, type Source } from '../../containers/source.js';
import { SPREADSHEET_DAY_OF_1970 } from '../../times/epoch.js';
import type { Cell, Grid, Row } from '../table.js';

type Attributes = Record<string, string | undefined>;

interface XmlHandlers {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what stands between the last tag and this end. */
  close?(tag: string, text: string): void;
}

interface Workbook {
  sharedTexts: string[];
  /** For each cell style, whether it shows a date or a time. */
  dateStyles: boolean[];
  dayOf1970: number;
}

const BUILT_IN_DATE_FORMATS = /^(1[4-9]|2[0-27-9]|3[0-6]|4[5-7]|5[0-8])$/;
const DAYS_FROM_1900_TO_1904 = 1462;

/** Parses a part of the workbook, pausing after each chunk. */
async function* parseXml(
  part: Source,
  { open, close }: XmlHandlers,
  onBytes?: OnBytes,
): AsyncGenerator<void> {
  const parser = new SaxesParser();
  const decoder = new StringDecoder();
  const local = (name: string) => name.slice(name.indexOf(':') + 1);
  let text = '';
  let lastTagAt = 0;
  let depth = 0;
  parser.on('error', (error) => {
    throw damagedArchive(part.label, `is a damaged workbook (${errorMessage(error)})`, error);
  });
  parser.on('text', (more) => {
    text += more;
  });
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > LIMITS.depth)
      throw overLimit(part.label, `its XML is nested more than ${LIMITS.depth} deep`);
    text = '';
    lastTagAt = parser.position;
    open?.(local(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    close?.(local(name), text);
  });
  let written = 0;
  for await (const bytes of readChunks(part, onBytes)) {
    const chunk = decoder.write(bytes);
    parser.write(chunk);
    written += chunk.length;
    if (written - lastTagAt > LIMITS.lineCharacters) {
      throw overLimit(part.label, `a cell is longer than ${formatCount(LIMITS.lineCharacters)} characters`);
    }
    yield;
  }
  parser.close();
}

async function readXml(part: Source | undefined, handlers: XmlHandlers): Promise<void> {
  if (!part) return;
  if ((part.expected?.bytes ?? 0) > LIMITS.heldCharacters) {
    const what = `its texts or styles take more than ${formatCount(LIMITS.heldCharacters)} characters`;
    throw overLimit(part.label, what, 'Save it as CSV.');
  }
  for await (const _ of parseXml(part, handlers));
}

async function readSharedTexts(part?: Source): Promise<string[]> {
  const texts: string[] = [];
  await readXml(part, {
    open: (tag) => tag === 'si' && texts.push(''),
    close(tag, text) {
      if (tag === 't') texts[texts.length - 1] += text;
    },
  });
  return texts;
}

async function readDateStyles(part?: Source): Promise<boolean[]> {
  const codes = new Map<string, string>();
  let styles: boolean[] = [];
  await readXml(part, {
    open(tag, { numFmtId = '', formatCode = '' }) {
      if (tag === 'numFmt' && !codes.has(numFmtId)) codes.set(numFmtId, formatCode.slice(0, 255));
      if (tag === 'cellXfs') styles = [];
      if (tag !== 'xf') return;
      const code = codes.get(numFmtId)?.replace(/"[^"]*"|\[[^\]]*\]|\\./g, '');
      styles.push(code === undefined ? BUILT_IN_DATE_FORMATS.test(numFmtId) : /[ymdh]/i.test(code));
    },
  });
  return styles;
}

/** Dates become ISO text without a zone, as a sheet has none. */
function toCell(value: string, { t: type = 'n', s: style = '0' }: Attributes, workbook: Workbook): Cell {
  if (type === 's') return workbook.sharedTexts[Number(value)];
  if (type === 'b') return value === '1';
  const number = Number(value);
  if (type !== 'n' || value === '' || Number.isNaN(number)) return value;
  if (!(workbook.dateStyles[Number(style)] && number >= 0 && number < 100_000)) return number;
  const iso = new Date(Math.round((number - workbook.dayOf1970) * DAY)).toISOString();
  return number < 1 ? iso.slice(11, -1) : iso.slice(0, Number.isInteger(number) ? 10 : -1);
}

/** "AB12" is column 27, counted from 0. */
function columnAt(reference: string): number {
  let column = 0;
  for (let at = 0; reference[at] >= 'A'; at++) column = column * 26 + reference.charCodeAt(at) - 64;
  return column - 1;
}

async function* readSheet(part: Source, workbook: Workbook, onBytes?: OnBytes): AsyncGenerator<Row[]> {
  const rows: Row[] = [];
  let row: Row = { line: 0, cells: [] };
  let cell: Attributes = {};
  let column = -1;
  let value = '';
  const handlers: XmlHandlers = {
    open(tag, attributes) {
      if (tag === 'row') [row, column] = [{ line: Number(attributes.r) || row.line + 1, cells: [] }, -1];
      if (tag === 'c')
        [cell, value, column] = [attributes, '', attributes.r ? columnAt(attributes.r) : column + 1];
    },
    close(tag, text) {
      if (tag === 'v' || tag === 't') value += text;
      // A cell past the limit is kept just past it, where the table is refused.
      else if (tag === 'c' && value !== '')
        row.cells[Math.min(column, LIMITS.columns)] = toCell(value, cell, workbook);
      else if (tag === 'row') rows.push(row);
    },
  };
  for await (const _ of parseXml(part, handlers, onBytes)) yield rows.splice(0);
}

/** A grid for each visible sheet. `parts` are the entries of the workbook's zip, by path. */
export async function workbookGrids(parts: ReadonlyMap<string, Source>): Promise<Grid[]> {
  const workbook: Workbook = {
    sharedTexts: await readSharedTexts(parts.get('xl/sharedStrings.xml')),
    dateStyles: await readDateStyles(parts.get('xl/styles.xml')),
    dayOf1970: SPREADSHEET_DAY_OF_1970,
  };
  const targets = new Map<string | undefined, Source | undefined>();
  await readXml(parts.get('xl/_rels/workbook.xml.rels'), {
    open: (_, { Id, Target = '' }) =>
      targets.set(Id, parts.get(Target[0] === '/' ? Target.slice(1) : `xl/${Target}`)),
  });
  const grids: Grid[] = [];
  await readXml(parts.get('xl/workbook.xml'), {
    open(tag, { name, state = 'visible', date1904, ...others }) {
      if (date1904 === '1' || date1904 === 'true') workbook.dayOf1970 -= DAYS_FROM_1900_TO_1904;
      const id = Object.entries(others).find(([key]) => key.endsWith(':id'))?.[1];
      const part = tag === 'sheet' && state === 'visible' && targets.get(id);
      if (part)
        grids.push({
          format: 'xlsx',
          unit: 'row',
          name,
          batches: (onBytes) => readSheet(part, workbook, onBytes),
        });
    },
  });
  return grids;
}

import { z } from 'zod';
import { DAY } from '../../../base/time.js';
import { parseDelay, parseSeriesName, type SeriesRow } from '../../../data/bars/outside-series.js';
import { loadSeries } from '../../../data/store/outside/files.js';
import { readEveryOutsideSeries, summarizeOutsideSeries } from '../../../data/store/outside/read.js';
import { writeOutsideSeries } from '../../../data/store/outside/write.js';
import { checkedRows } from '../../../pipelines/forecasting/given-data.js';
import type { Context } from '../../context.js';
import { seriesUseOf } from '../../live/awaited-inputs.js';
import { type Route, route } from '../route.js';
import { Rows } from '../schemas/inputs.js';

const SeriesBody = z
  .object(
    {
      rows: Rows.min(1, { error: 'one or more rows' }).describe('Each has a time, or a date, and numbers.'),
      delay: z
        .string({ error: 'a length of time such as 1h' })
        .meta({ examples: ['1h'] })
        .nullish()
        .describe(
          'How long after its time each row becomes known. It is remembered, for runs trained from now on.',
        ),
      replace: z
        .boolean({ error: 'true or false' })
        .nullish()
        .describe('Store these values even where others are held.'),
    },
    { error: 'a JSON object' },
  )
  .meta({ id: 'PushSeriesRequest' });

const Summary = z
  .object({
    series: z.string(),
    rows: z.int(),
    first: z.string(),
    last: z.string(),
    columns: z.array(z.string()),
    dated: z.boolean().describe('Whether the rows have only dates.'),
    delay: z.string().nullable(),
    symbol: z.string().optional().describe('The symbol whose bars the rows came with.'),
  })
  .meta({ id: 'Series' });

const PushAnswer = Summary.extend({
  accepted: z.int(),
  kept: z.int().describe('Rows with a value that lost to a stored one.'),
  late: z
    .int()
    .describe('Rows that a live forecast had already gone without. They count as known only after it.'),
}).meta({ id: 'PushSeriesResult' });

export function seriesRoutes(context: Context): Route[] {
  const { home } = context;
  const { inTurn, readUntil } = seriesUseOf(context);

  async function push(name: string, body: z.infer<typeof SeriesBody>) {
    const { rows, dated } = checkedRows(body.rows, 'rows');
    const delayMs = body.delay ? parseDelay(body.delay) : undefined;
    const held = await loadSeries(home, name);
    const [newest, missedAt] = [held?.time.at(-1) ?? Infinity, readUntil.get(name) ?? -Infinity];
    const wait = (held?.dated ? DAY : 0) + (held?.delayMs ?? 0);
    const marked = rows.map(
      (row): SeriesRow => (row.time > newest && row.time < missedAt ? { ...row, missedAt } : row),
    );
    const options = { dated, delayMs, replace: body.replace ?? undefined };
    const { series, outcome } = await writeOutsideSeries(home, name, marked, options);
    const late = marked.filter((row) => row.time + wait < (row.missedAt ?? 0)).length;
    return { ...summarizeOutsideSeries(series), accepted: rows.length, kept: outcome.kept, late };
  }

  return [
    route({
      name: 'listSeries',
      method: 'get',
      path: '/v1/series',
      summary: 'Every outside series that is stored and sound',
      answer: z.object({ series: z.array(Summary) }).meta({ id: 'SeriesList' }),
      handle: async () => ({
        series: (await readEveryOutsideSeries(home, () => {})).map(summarizeOutsideSeries),
      }),
    }),
    route({
      name: 'pushSeries',
      method: 'post',
      path: '/v1/series/:series',
      summary: 'Store rows of an outside series, and make the forecasts that were waiting for them',
      body: SeriesBody,
      answer: PushAnswer,
      handle: ({ params, body }) => inTurn(push, parseSeriesName(params.series), body),
    }),
  ];
}

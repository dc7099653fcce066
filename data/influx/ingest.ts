import { BarcastError } from '../../base/errors.js';
import { MINUTE, parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import { counted, quoted } from '../../base/wording.js';
import { BAR_COLUMNS, type BarSeries, concatSeries, toSeries } from '../bars/bar.js';
import { formatInterval } from '../bars/interval.js';
import type { IngestOptions, IngestResult } from '../ingest/ingest.js';
import { readOptions } from '../ingest/settings.js';
import { withSplits } from '../ingest/splits.js';
import { readingStore } from '../ingest/store-readings.js';
import type { Home } from '../store/home.js';
import { readInfluxBars } from './bars.js';
import { createInfluxClient } from './client.js';
import { type InfluxOptions, resolveInflux } from './settings.js';

export type InfluxIngestOptions = IngestOptions & InfluxOptions & TimeRangeInput;

/** As `ingest`, but reads one symbol's bars from InfluxDB, all or nothing. `paths` must be empty. */
export async function ingestFromInflux(
  home: Home,
  paths: readonly string[],
  options: InfluxIngestOptions,
): Promise<IngestResult> {
  const { signal, onProgress, onFile } = options;
  const { symbol, market, interval = MINUTE, splits = [] } = readOptions(options);
  if (paths.length > 0 || symbol === undefined) {
    throw new BarcastError('usage', 'Reading from InfluxDB takes a symbol and no files.', {
      cure: 'Write it as "barcast ingest --influx URL --symbol BTCUSDT".',
      field: 'symbol',
    });
  }
  const range = parseTimeRange(options);
  const settings = resolveInflux(options);
  const client = createInfluxClient(settings, { signal });

  const parts: BarSeries[] = [];
  const incomplete = new Set<number>();
  let rows = 0;
  try {
    for await (const page of readInfluxBars(client, symbol, interval, range)) {
      parts.push(toSeries(page.map(({ bar }) => bar)));
      for (const row of page) if (row.incomplete) incomplete.add(row.bar.time);
      rows += page.length;
      onProgress?.({ stage: `Read ${counted(rows, 'bar')} from InfluxDB` });
    }
  } finally {
    await client.close();
  }
  if (rows === 0) {
    throw new BarcastError(
      'not-found',
      `The database ${quoted(settings.database)} has no such ${symbol} bars of ${formatInterval(interval)}.`,
      {
        cure: 'Check --symbol, --interval, --influx-db, --from and --to.',
      },
    );
  }

  const [file] = await readingStore(
    home,
    options,
  )([
    {
      label: `${settings.url}/${settings.database}`,
      layout: 'InfluxDB bars',
      source: 'bars',
      bars: withSplits(concatSeries(parts), splits, interval),
      interval,
      repairs: {},
      columns: BAR_COLUMNS,
      unused: [],
      notes: [],
      warnings: [],
      symbol,
      market,
      incomplete,
      rows,
    },
  ]);
  onFile?.(file);
  return 'error' in file ? { files: [], failures: [file] } : { files: [file], failures: [] };
}

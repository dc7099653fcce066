// The Grafana dashboards. The files in dashboards/ are generated from these.
import {
  TooltipDisplayMode,
  VizLegendOptionsBuilder,
  VizTooltipOptionsBuilder,
} from '@grafana/grafana-foundation-sdk/common';
import {
  DashboardBuilder,
  DashboardCursorSync,
  DashboardLinkBuilder,
  DashboardLinkType,
  QueryVariableBuilder,
  VariableRefresh,
  VariableSort,
} from '@grafana/grafana-foundation-sdk/dashboard';
import { PanelBuilder as TableBuilder } from '@grafana/grafana-foundation-sdk/table';
import { PanelBuilder as TimeSeriesBuilder } from '@grafana/grafana-foundation-sdk/timeseries';

const DATASOURCE = { type: 'influxdb', uid: 'barcast-influxdb' };
const HEIGHT = 9;
const [HALF, FULL] = [12, 24];

/** Grafana escapes the variable's value, so it stays text. */
const chosen = (tag: string) => `"${tag}" =~ /^\${${tag}:regex}$/`;
const where = (...tags: string[]) => `WHERE ${tags.map(chosen).join(' AND ')} AND $timeFilter`;
const OVER_TIME = 'GROUP BY time($__interval) fill(none)';
const OVER_TIME_BY_MODEL = 'GROUP BY time($__interval), "model" fill(none)';

/** The SDK has no builder for InfluxQL. */
function targets(queries: string[], shape: { resultFormat: 'time_series' | 'table'; alias?: string }) {
  return queries.map((query, index) => ({
    build: () => ({
      refId: 'ABCD'[index],
      rawQuery: true,
      query,
      ...shape,
      _implementsDataqueryVariant() {},
    }),
  }));
}

function chart(title: string, description: string, queries: string[], alias = '$col') {
  return new TimeSeriesBuilder()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .targets(targets(queries, { resultFormat: 'time_series', alias }))
    .interval('1m')
    .legend(new VizLegendOptionsBuilder().showLegend(true))
    .tooltip(new VizTooltipOptionsBuilder().mode(TooltipDisplayMode.Multi))
    .height(HEIGHT)
    .span(HALF);
}

function table(title: string, description: string, query: string) {
  return new TableBuilder()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .targets(targets([query], { resultFormat: 'table' }))
    .height(HEIGHT)
    .span(FULL);
}

function tagVariable(tag: string, measurement: string, within?: string) {
  // Without a time, InfluxDB 3 looks only at the last 24 hours.
  const filter = within ? where(within) : 'WHERE $timeFilter';
  return new QueryVariableBuilder(tag)
    .datasource(DATASOURCE)
    .query(`SHOW TAG VALUES FROM "${measurement}" WITH KEY = "${tag}" ${filter}`)
    .refresh(VariableRefresh.OnTimeRangeChanged)
    .sort(VariableSort.NaturalAsc);
}

function dashboard(uid: string, title: string, time: { from: string; to: string }) {
  return new DashboardBuilder(title)
    .uid(uid)
    .tags(['barcast'])
    .link(
      new DashboardLinkBuilder('barcast')
        .type(DashboardLinkType.Dashboards)
        .tags(['barcast'])
        .includeVars(true),
    )
    .timezone('utc')
    .time(time)
    .refresh('30s')
    .tooltip(DashboardCursorSync.Crosshair);
}

function minuteAverages() {
  const ofBars = (columns: string) => [`SELECT ${columns} FROM "bars" ${where('symbol')} ${OVER_TIME}`];
  return dashboard('barcast-averages', 'Minute averages', { from: 'now-3h', to: 'now' })
    .withVariable(tagVariable('symbol', 'bars'))
    .withPanel(
      chart(
        'Price',
        "The plain mean of the trade prices, which the exchange's own bars lack, and the mean weighted by volume.",
        ofBars(
          'mean("avg_price") AS "average", sum("quote_volume") / sum("volume") AS "weighted", last("close") AS "close"',
        ),
      ).span(FULL),
    )
    .withPanel(
      chart(
        'Quantity of a trade',
        'In the base currency.',
        ofBars('sum("volume") / sum("trades") AS "quantity"'),
      ),
    )
    .withPanel(
      chart(
        'Value of a trade',
        'In the quote currency.',
        ofBars('sum("quote_volume") / sum("trades") AS "value"'),
      ),
    )
    .withPanel(
      chart('Trades a minute', 'Minutes without a bar do not count.', ofBars('mean("trades") AS "trades"')),
    )
    .withPanel(
      chart(
        'Buyer was the maker',
        'The share of trades in which the taker sold.',
        ofBars('mean("maker_share") AS "share"'),
      )
        .unit('percentunit')
        .min(0)
        .max(1),
    )
    .withPanel(
      table(
        'Alerts',
        'The newest 100 in the range.',
        `SELECT "kind", "measure", "message" FROM "alerts" ${where('symbol')} ORDER BY time DESC LIMIT 100`,
      ),
    );
}

/** Other intervals than minutes have measurements of their own, such as `forecasts_1h`. */
function ofLongerBars() {
  const interval = new QueryVariableBuilder('interval')
    .datasource(DATASOURCE)
    .query('SHOW MEASUREMENTS WITH MEASUREMENT =~ /^forecasts_/')
    .regex('/^forecasts_(.+)$/')
    .refresh(VariableRefresh.OnDashboardLoad);
  const time = { from: 'now-30d', to: 'now+7d' };
  const builder = dashboard('barcast-longer-bars', 'Actual and predicted, longer bars', time);
  return actualAndPredicted(builder.withVariable(interval), `_\${interval:raw}`);
}

function ofMinutes() {
  const time = { from: 'now-3h', to: 'now+15m' };
  return actualAndPredicted(dashboard('barcast-forecasts', 'Actual and predicted', time), '');
}

/** `suffix` ends the name of each measurement. */
function actualAndPredicted(builder: DashboardBuilder, suffix: string) {
  const ofHorizon = where('symbol', 'horizon');
  const ofModel = where('symbol', 'horizon', 'model');
  const scores = Object.entries({
    champion: 'champion',
    count: 'forecasts',
    rmse: 'RMSE',
    rmse_vs_baseline: 'against last price',
    test_rmse_vs_baseline: 'in its test',
    coverage80: 'in 80% range',
    coverage95: 'in 95% range',
  }).map(([field, heading]) => `last("${field}") AS "${heading}"`);
  return builder
    .withVariable(tagVariable('symbol', `bars${suffix}`))
    .withVariable(tagVariable('horizon', `forecasts${suffix}`, 'symbol').label('bars ahead'))
    .withVariable(
      tagVariable('model', `forecasts${suffix}`, 'symbol')
        .multi(true)
        .includeAll(true)
        .current({ text: 'All', value: '$__all' }),
    )
    .withPanel(
      table(
        'Scoreboard',
        'Live forecasts over the time of 1,440 bars, which is a day of minutes. Against the last price, below 1 is better.',
        `SELECT ${scores.join(', ')} FROM "scoreboard${suffix}" ${ofHorizon} GROUP BY "model"`,
      ).withTransformation({ id: 'organize', options: { excludeByName: { Time: true } } }),
    )
    .withPanel(
      chart(
        'Error against the last price',
        'RMSE over the time of 1,440 bars before, as a ratio to that of "the price stays where it is". Below 1 is better.',
        [
          `SELECT last("rmse_vs_baseline") AS "ratio" FROM "scoreboard${suffix}" ${ofHorizon} ${OVER_TIME_BY_MODEL}`,
        ],
        '$tag_model',
      ),
    )
    .withPanel(
      chart(
        'Error',
        'Predicted minus actual.',
        [`SELECT mean("error") AS "error" FROM "outcomes${suffix}" ${ofHorizon} ${OVER_TIME_BY_MODEL}`],
        '$tag_model',
      ),
    )
    .withPanel(
      chart(
        '$model',
        'Each forecast is drawn at the bar that it is about. Any forecast near the last price looks close here: judge by the scoreboard.',
        [
          `SELECT mean("actual") AS "actual" FROM "outcomes${suffix}" ${ofModel} ${OVER_TIME}`,
          `SELECT mean("price") AS "predicted", mean("low80") AS "80% low", mean("high80") AS "80% high" FROM "forecasts${suffix}" ${ofModel} ${OVER_TIME}`,
        ],
      )
        .span(FULL)
        .repeat('model')
        .repeatDirection('h')
        .maxPerRow(2)
        .overrideByRegexp('/^80%/', [
          { id: 'color', value: { mode: 'fixed', fixedColor: 'gray' } },
          { id: 'custom.lineStyle', value: { fill: 'dash', dash: [4, 4] } },
        ]),
    );
}

export function buildDashboards() {
  return [minuteAverages(), ofMinutes(), ofLongerBars()].map((builder) => {
    const { panels = [], ...rest } = builder.build();
    return { ...rest, panels: panels.map((panel, index) => ({ ...panel, id: index + 1 })) };
  });
}

import { formatInterval, type Interval } from '../../../data/bars/interval.js';
import { openRun } from '../../../pipelines/runs/registry.js';
import { listRunSummaries, loadRunDetail } from '../../../pipelines/runs/summary.js';
import { RunDetailAnswer, RunsAnswer } from '../../answers/run-schemas.js';
import type { Context } from '../../context.js';
import { type Route, route } from '../route.js';
import { CompareQuery, IntervalQuery, SymbolQuery } from '../schemas/requests.js';

/** A report is one self-contained file. The sandbox keeps it from acting as a page of the service. */
const REPORT_POLICY =
  "sandbox allow-scripts; default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

const asText = ({ interval }: { interval?: Interval }) => ({
  interval: interval === undefined ? undefined : formatInterval(interval),
});

function withReport<Run extends { run: string }>(run: Run): Run & { report: string } {
  return { ...run, report: `/v1/runs/${encodeURIComponent(run.run)}/report` };
}

export function runRoutes({ home, log }: Context): Route[] {
  return [
    route({
      name: 'listRuns',
      method: 'get',
      path: '/v1/runs',
      summary: 'Runs, newest first; damaged ones are left out',
      query: SymbolQuery,
      answer: RunsAnswer,
      async handle({ query }) {
        const runs = await listRunSummaries(home, {
          ...query,
          ...asText(query),
          onDamaged: ({ message }) => log.warn(message),
        });
        return { runs: runs.map(withReport) };
      },
    }),
    route({
      name: 'getRun',
      method: 'get',
      path: '/v1/runs/:run',
      summary: 'A run with all its test scores',
      answer: RunDetailAnswer,
      query: IntervalQuery,
      refusals: [404],
      handle: async ({ params, query }) => withReport(await loadRunDetail(home, params.run, asText(query))),
    }),
    route({
      name: 'getReport',
      method: 'get',
      path: '/v1/runs/:run/report',
      summary: "A run's report",
      answer: 'text/html',
      query: IntervalQuery,
      refusals: [404],
      async handle({ params, query }, response) {
        const report = await (await openRun(home, params.run, asText(query))).read('report.html');
        response.setHeader('content-security-policy', REPORT_POLICY);
        return report;
      },
    }),
    route({
      name: 'compareRuns',
      method: 'get',
      path: '/v1/compare',
      summary: 'A page that compares runs',
      query: CompareQuery,
      answer: 'text/html',
      refusals: [404],
      async handle({ query }, response) {
        const { compareRuns } = await import('../../../pipelines/reports/compare/compare.js');
        const { renderComparisonPage } = await import('../../../pipelines/reports/compare/page.js');
        const page = renderComparisonPage(await compareRuns(home, query.runs, asText(query)));
        response.setHeader('content-security-policy', REPORT_POLICY);
        return page;
      },
    }),
  ];
}

import { promotedRun } from '../../pipelines/runs/promotion.js';
import { listRuns, loadRun, openRun } from '../../pipelines/runs/registry.js';
import { detailRun, summariseRun } from '../../pipelines/runs/summary.js';
import { RunDetailAnswer, RunsAnswer } from '../api/answers.js';
import { SymbolQuery } from '../api/requests.js';
import type { Context } from '../context.js';
import { type Route, route } from '../http/route.js';

/** A report is one self-contained file. The sandbox keeps it from acting as a page of the service. */
const REPORT_POLICY =
  "sandbox allow-scripts; default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

function withReport<Run extends { run: string }>(run: Run): Run & { report: string } {
  return { ...run, report: `/v1/runs/${encodeURIComponent(run.run)}/report` };
}

export function runRoutes({ home, log }: Context): Route[] {
  return [
    route({
      method: 'get',
      path: '/v1/runs',
      summary: 'Runs, newest first; damaged ones are left out',
      query: SymbolQuery,
      answer: RunsAnswer,
      async handle({ query }) {
        const runs = await listRuns(home, { ...query, onDamaged: ({ message }) => log.warn(message) });
        return { runs: runs.map(summariseRun).map(withReport) };
      },
    }),
    route({
      method: 'get',
      path: '/v1/runs/:run',
      summary: 'A run with all its test scores',
      answer: RunDetailAnswer,
      async handle({ params }) {
        const run = await loadRun(home, params.run);
        const promoted = (await promotedRun(home, run.manifest.symbol)) === run.manifest.run;
        return withReport(detailRun({ ...run, promoted }));
      },
    }),
    route({
      method: 'get',
      path: '/v1/runs/:run/report',
      summary: "A run's report",
      answer: 'text/html',
      async handle({ params }, response) {
        const report = await (await openRun(home, params.run)).read('report.html');
        response.setHeader('content-security-policy', REPORT_POLICY);
        return report;
      },
    }),
  ];
}

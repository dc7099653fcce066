// Rewrites the files in dashboards/: npx tsx deploy/grafana/generate.ts && npm run format
import { writeFileSync } from 'node:fs';
import { buildDashboards } from './dashboards.js';

for (const dashboard of buildDashboards()) {
  const file = new URL(`dashboards/${dashboard.uid}.json`, import.meta.url);
  writeFileSync(file, `${JSON.stringify(dashboard, null, 2)}\n`);
}

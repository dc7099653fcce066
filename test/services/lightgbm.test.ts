// The round trip in docs/how-to/score-a-python-model.md, as it is written there: features out, LightGBM, and its forecasts scored.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { readPage } from '../docs/pages.js';
import { barcast } from '../support/cli.js';
import { shellCommands } from '../support/command-line.js';
import { pythonEnvironment, run } from '../support/install.js';
import { scratchFolder } from '../support/scratch.js';
import { walkBars } from '../support/walk.js';

test('LightGBM finds a planted edge in the exported features, and `score` confirms it', async () => {
  const python = await pythonEnvironment('lightgbm', ['lightgbm==4.7.0', 'pandas==2.3.3']);
  const { blocks } = readPage('docs/how-to/score-a-python-model.md');
  const cwd = scratchFolder();
  await writeBars(await openHome(join(cwd, '.barcast')), 'BTCUSDT', walkBars({ count: 20_000, signal: 0.2 }));
  writeFileSync(
    join(cwd, 'lightgbm_forecasts.py'),
    blocks.find(({ language }) => language === 'python').code,
  );

  let last;
  for (const [program, ...args] of shellCommands(blocks.find(({ notRun }) => notRun).code)) {
    if (program === 'python') await run(python, args, { cwd, env: { ...process.env, OMP_NUM_THREADS: '1' } });
    else last = await barcast(args, { cwd });
    expect(last.code, last.stderr).toBe(0);
  }
  expect(last.stdout).toContain('The lightgbm model beats the last price at 1 minute');
  expect(last.stderr).toBe('');
}, 600_000);

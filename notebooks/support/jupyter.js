// node support/jupyter.js check | refresh | edit
// Keeps Jupyter and the Deno kernel's description in .venv, so that nothing is installed outside this folder.
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FOLDER = fileURLToPath(new URL('..', import.meta.url));
const VENV = join(FOLDER, '.venv');
const DENO = join(FOLDER, 'node_modules/deno/bin.cjs');
const [SYSTEM_PYTHON, PROGRAMS] = process.platform === 'win32' ? ['python', 'Scripts'] : ['python3', 'bin'];
const NOTEBOOKS = readdirSync(FOLDER).filter((name) => name.endsWith('.ipynb'));
const CELL_SECONDS = 600;

const run = (program, ...args) => execFileSync(program, args, { cwd: FOLDER, stdio: 'inherit' });
const installed = (name, ...args) => run(join(VENV, PROGRAMS, name), ...args);
const pip = (...args) =>
  installed('python', '-m', 'pip', 'install', '-q', '--disable-pip-version-check', ...args);
const execute = (...flags) =>
  installed('jupyter-execute', `--timeout=${CELL_SECONDS}`, ...flags, ...NOTEBOOKS);

function setUp() {
  if (!existsSync(join(FOLDER, '../dist/index.js'))) throw new Error('Build barcast first: npm run build.');
  if (!existsSync(VENV)) run(SYSTEM_PYTHON, '-m', 'venv', VENV);
  pip('--requirement', 'requirements.txt');
  const kernel = join(VENV, 'share/jupyter/kernels/deno');
  mkdirSync(kernel, { recursive: true });
  const description = {
    argv: [process.execPath, DENO, 'jupyter', '--kernel', '--conn', '{connection_file}'],
    display_name: 'Deno',
    language: 'typescript',
    env: { NO_COLOR: '1' },
  };
  writeFileSync(join(kernel, 'kernel.json'), JSON.stringify(description));
}

/** Checks that every cell has its output, and drops the times at which they ran, which always change. */
function tidy(name) {
  const notebook = JSON.parse(readFileSync(join(FOLDER, name), 'utf8'));
  if (notebook.cells.some(({ outputs }) => outputs?.length === 0))
    throw new Error(`A cell of ${name} shows nothing.`);
  for (const cell of notebook.cells) cell.metadata = {};
  writeFileSync(join(FOLDER, name), `${JSON.stringify(notebook, null, 1)}\n`);
}

const ACTIONS = {
  check() {
    run(process.execPath, '../node_modules/typescript/bin/tsc', '--project', 'support/types.json');
    execute();
  },
  refresh() {
    // The outputs that are kept in the repository are always of simulated data.
    delete process.env.BARCAST_HOME;
    execute('--inplace');
    NOTEBOOKS.forEach(tidy);
  },
  edit() {
    pip('jupyterlab');
    // Ctrl-C is JupyterLab's to answer.
    process.on('SIGINT', () => {});
    installed('jupyter-lab');
  },
};

// A kernel is killed rather than stopped, so it cannot remove its own temporary homes.
const scratch = mkdtempSync(join(tmpdir(), 'barcast-'));
Object.assign(process.env, { TMPDIR: scratch, TEMP: scratch, DENO_NO_UPDATE_CHECK: '1' });
try {
  setUp();
  ACTIONS[process.argv[2]]();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

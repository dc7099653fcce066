// For `npm install --global git+URL`, npm clones the source and runs `npm install` in the clone to fetch the
// build tools. That inner install inherits `--global`: it fetches no tools, and replaces the global folder,
// dependencies included, with a link to the clone. npm then builds again, unpacks the package through that link,
// and deletes the clone.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

function installLocally(folder, which) {
  const local = ['--global=false', '--location=project', `--prefix=${folder}`, '--ignore-scripts'];
  execFileSync(process.execPath, [process.env.npm_execpath, 'ci', ...local, which], {
    stdio: ['ignore', 2, 2],
  });
}

/** Puts a folder with the dependencies in place of the global link, if that leads to this temporary clone. */
function restoreGlobalFolder() {
  const { npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
  const folder = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (!existsSync(folder) || realpathSync(folder) !== realpathSync('.')) return;
  unlinkSync(folder);
  mkdirSync(folder);
  const manifests = ['package.json', 'package-lock.json'];
  for (const file of manifests) copyFileSync(file, join(folder, file));
  installLocally(folder, '--omit=dev');
  for (const file of manifests) unlinkSync(join(folder, file));
}

export function prepareGlobalInstall() {
  if (!existsSync('node_modules')) installLocally(process.cwd(), '--include=dev');
  const isInnerInstall = '_PACOTE_NO_PREPARE_' in process.env;
  if (basename(process.cwd()).startsWith('git-clone') && !isInnerInstall) restoreGlobalFolder();
}

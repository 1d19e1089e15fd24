// Makes a fresh clone ready: installs the dependencies if they are missing or outdated, and builds.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const cwd = fileURLToPath(new URL('..', import.meta.url));
const modifiedMs = (path) => statSync(`${cwd}/${path}`, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { cwd, shell, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (
  modifiedMs('node_modules/.package-lock.json') < modifiedMs('package-lock.json') ||
  !modifiedMs('node_modules/typescript')
) {
  console.error('Installing dependencies…');
  const options = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  run('npm', ['ci', ...options], process.platform === 'win32');
}
run(process.execPath, ['scripts/build.js']);

import { exec } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFile, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const DEMO = fileURLToPath(new URL('.', import.meta.url));
const MODULES = join(DEMO, 'node_modules');
const STAGING = join(DEMO, '.cache');
const STAMP = '.lock-hash';
const POLL_MS = 250;
const INSTALL_TIMEOUT_MS = 15 * 60_000;

let installing;

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error.code === 'EPERM';
  }
}

/** Whether another process has a staging folder. Clears away those of processes that died. */
async function isAnotherInstalling() {
  let found = false;
  for (const name of await readdir(STAGING)) {
    const [pid, startedMs] = name.split('-').map(Number);
    if (pid === process.pid) continue;
    // The age covers a process ID that has been given to another program since.
    if (isAlive(pid) && Date.now() - startedMs < INSTALL_TIMEOUT_MS) found = true;
    else await rm(join(STAGING, name), { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }
  return found;
}

/** Installs beside the real folder and renames, so that an interrupted install is never taken for a whole one. */
async function installThrough(folder, hash) {
  for (const file of ['package.json', 'package-lock.json']) await copyFile(join(DEMO, file), join(folder, file));
  try {
    const command = 'npm ci --prefix . --ignore-scripts --no-audit --no-fund --loglevel=error';
    await promisify(exec)(command, { cwd: folder, timeout: INSTALL_TIMEOUT_MS });
  } catch (error) {
    throw new Error(`Could not install the demo WordPress, which needs npm and its registry.\n${error.message}`);
  }
  await writeFile(join(folder, 'node_modules', STAMP), hash);
  await rm(MODULES, { recursive: true, force: true });
  await rename(join(folder, 'node_modules'), MODULES);
}

async function install(onProgress) {
  const lockFile = await readFile(join(DEMO, 'package-lock.json'));
  const hash = createHash('sha256').update(lockFile).digest('hex');
  const isInstalled = async () => (await readFile(join(MODULES, STAMP), 'utf8').catch(() => '')) === hash;
  if (await isInstalled()) return;

  onProgress('Installing WordPress Playground (once; about 850 MB on disk)');
  while (!(await isInstalled())) {
    // The folder is the lock. Each process makes its own and then looks for others; two that meet both step back.
    const folder = join(STAGING, `${process.pid}-${Date.now()}`);
    await mkdir(folder, { recursive: true });
    try {
      if (!(await isAnotherInstalling()) && !(await isInstalled())) return await installThrough(folder, hash);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
    await delay(POLL_MS * (1 + Math.random()));
  }
}

/** Installs this folder's dependencies unless they match its lock file. Many processes may call it at once. */
export function ensureInstalled(onProgress) {
  installing ??= install(onProgress).finally(() => {
    installing = undefined;
  });
  return installing;
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { tempFolder } from './services.ts';
import { waitFor } from './wait.ts';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export const credentialsOf = ({ username, password }) => ({ WP_USER: username, WP_APP_PASSWORD: password });

/** Starts the built CLI in a folder of its own. `config` is saved there as wpmirror.yaml. It is stopped when the test ends. */
export function startCli(args, { env = {}, cwd = tempFolder(), config = undefined, nodeArgs = [] } = {}) {
  if (config) writeFileSync(join(cwd, 'wpmirror.yaml'), JSON.stringify(config));
  const child = spawn(process.execPath, [...nodeArgs, MAIN, ...args], { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const exited = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    child.kill('SIGCONT');
    return exited;
  };
  onTestFinished(() => stop().then(() => {}));
  return { child, output, exited, stop };
}

export const cli = (args, options = {}) => startCli(args, options).exited;

/** `wpmirror run`, once it has started. `url` is its server's, if it has that role. */
export async function startRun(args = [], options = {}) {
  const run = startCli(['run', ...args], { ...options, env: { PORT: '0', ...options.env } });
  const ready = () =>
    run.output.stderr.split('\n').find((line) => line.includes('"msg":"Mirroring ') && line.endsWith('}'));
  await waitFor(() => ready() || run.child.exitCode !== null, { timeoutMs: 60_000, what: '`run` to start' });
  if (!ready()) throw new Error(`\`run\` exited: ${(await run.exited).stderr}`);
  return { ...run, url: JSON.parse(ready()).url };
}

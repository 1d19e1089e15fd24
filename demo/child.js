import { fork } from 'node:child_process';

const KEPT_STDERR_CHARS = 2000;

/** Runs `script` in a process of its own, so that PHP never blocks the caller, and calls its commands by name. */
export function startChild(script) {
  // Detached: Ctrl-C reaches the parent alone, which can then finish its work against a site that still answers.
  const child = fork(script, { detached: true, execArgv: [], stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
  const pending = new Map();
  let lastId = 0;
  let stderr = '';
  let stopping = false;

  child.stderr.on('data', (chunk) => {
    stderr = (stderr + chunk).slice(-KEPT_STDERR_CHARS);
  });
  child.on('message', ({ id, result, error }) => {
    if (error === undefined) pending.get(id)?.resolve(result);
    else pending.get(id)?.reject(new Error(error));
  });
  const ended = new Promise((resolve) => {
    child.on('error', resolve);
    child.on('close', (code, signal) => {
      const how = stopping ? 'has been stopped' : `ended unexpectedly (${signal ?? code}).\n${stderr}`;
      resolve(new Error(`The demo WordPress ${how}`));
    });
  });

  return {
    call(command, ...args) {
      const id = ++lastId;
      return new Promise((resolve, reject) => {
        pending.set(id, { resolve, reject });
        ended.then(reject);
        // A send fails only when the child has gone, and `ended` then says why.
        child.send({ id, command, args }, () => {});
      }).finally(() => pending.delete(id));
    },

    async stop() {
      stopping = true;
      child.kill('SIGKILL');
      await ended;
    },
  };
}

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from './wait.ts';

const CACHE = fileURLToPath(new URL('../../.cache/redis', import.meta.url));
const PACKAGES = ['redis-server', 'redis-tools', 'libjemalloc2', 'liblzf1', 'libatomic1'];

const LAUNCHER = `#!/bin/sh
root=$(dirname "$0")/root
for folder in "$root"/usr/lib/*-linux-*; do LD_LIBRARY_PATH=$folder\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}; done
export LD_LIBRARY_PATH
exec "$root/usr/bin/redis-server" "$@"
`;

// The shell stops Redis when its stdin closes, which also happens when the test process is killed.
const SUPERVISOR = 'exec 3<&0; "$@" & pid=$!; (read _ <&3; kill -9 $pid) >/dev/null 2>&1 & wait $pid';

let unpackFailed = false;

function onPath(name: string) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** npm has no usable Redis, so this unpacks Debian's. With private lists and cache, apt needs no root. */
function unpackDebianRedis() {
  mkdirSync(dirname(CACHE), { recursive: true });
  const staging = mkdtempSync(`${CACHE}-`);
  const apt = join(staging, 'apt');
  const run = (command: string, ...args: string[]) =>
    execFileSync(command, args, { cwd: apt, stdio: 'pipe', timeout: 120_000 });
  try {
    for (const folder of ['lists/partial', 'cache/archives/partial']) mkdirSync(join(apt, folder), { recursive: true });
    const options = ['-qq', '-o', `Dir::State::Lists=${apt}/lists`, '-o', `Dir::Cache=${apt}/cache`];
    run('apt-get', ...options, 'update');
    run('apt-get', ...options, 'download', ...PACKAGES);
    for (const file of readdirSync(apt)) if (file.endsWith('.deb')) run('dpkg', '-x', file, join(staging, 'root'));
    writeFileSync(join(staging, 'redis-server'), LAUNCHER, { mode: 0o755 });
    run(join(staging, 'redis-server'), '--version');
    rmSync(apt, { recursive: true });
    chmodSync(staging, 0o755);
    // One rename publishes the whole folder; of two processes that race, the second fails here and uses the first's.
    renameSync(staging, CACHE);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** The path of a Redis server: the one on PATH, else Debian's in `.cache/redis`, else undefined. */
export function findRedisServer(): string | undefined {
  const installed = onPath('redis-server');
  if (installed) return installed;

  const cached = join(CACHE, 'redis-server');
  if (!existsSync(cached) && !unpackFailed && onPath('apt-get')) {
    try {
      unpackDebianRedis();
    } catch (error) {
      unpackFailed = true;
      if (!existsSync(cached)) console.warn(`Could not unpack Redis: ${(error as Error).message}`);
    }
  }
  return existsSync(cached) ? cached : undefined;
}

/** Resolves, once the server accepts connections, with a function that kills it. */
async function launch(server: string, port: number) {
  const args = ['--port', String(port), '--bind', '127.0.0.1', '--save', '', '--dbfilename', `unused-${port}.rdb`];
  const child = spawn('sh', ['-c', SUPERVISOR, 'sh', server, ...args], { cwd: tmpdir() });
  const exited = once(child, 'exit');
  let output = '';
  await new Promise<void>((resolve, reject) => {
    const collect = (chunk: Buffer) => {
      output += chunk;
      if (output.includes('Ready to accept connections')) resolve();
    };
    child.stdout.on('data', collect);
    child.stderr.on('data', collect);
    child.on('error', reject).on('close', () => reject(new Error(`Redis did not start:\n${output}`)));
  });
  return async () => {
    child.stdin.destroy();
    await exited;
  };
}

/** A private Redis on loopback that keeps nothing on disk. */
export async function startRedis() {
  const server = findRedisServer();
  if (!server) throw new Error('No Redis server was found. Install redis-server and put it on PATH.');

  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    try {
      let kill = await launch(server, port);
      return {
        url: `redis://127.0.0.1:${port}`,
        port,
        stop: () => kill(),
        /** Starts again on the same port with no data, whether it was running or stopped. */
        async restartEmpty() {
          await kill();
          kill = await launch(server, port);
        },
      };
    } catch (error) {
      // Another process can take the port between the probe and the start.
      if (attempt === 3 || !/already in use/i.test(String(error))) throw error;
    }
  }
}

import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { joinEmbedded } from '../src/db/embedded/server.ts';
import { freePort } from '../test/support/wait.ts';

const DEBIAN = '/usr/lib/postgresql';
/** Postgres refuses to run as root. */
const ACCOUNT = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined;

export type Postgres = { url: string; leave: () => Promise<void> };
export type PostgresOptions = { embedded?: boolean; settings?: string[] };

function debianTools(): string {
  const [newest] = (existsSync(DEBIAN) ? readdirSync(DEBIAN) : [])
    .filter((version) => existsSync(join(DEBIAN, version, 'bin/initdb')))
    .sort((a, b) => Number(b) - Number(a));
  if (!newest) throw new Error("The benchmark needs Debian's Postgres: apt-get install postgresql");
  return join(DEBIAN, newest, 'bin');
}

/**
 * Starts the server under `folder`, or a new one, with its default settings, `fsync` too. Debian's is built as providers
 * build theirs. The embedded one is built for size, and without lz4.
 */
export async function startPostgres(folder: string, { embedded, settings = [] }: PostgresOptions): Promise<Postgres> {
  if (embedded) return joinEmbedded(folder);
  const [tools, port] = [debianTools(), await freePort()];
  const run = (tool: string, ...args: string[]): void =>
    void execFileSync(join(tools, tool), ['-D', join(folder, 'postgres'), ...args], { ...ACCOUNT, cwd: folder });
  mkdirSync(folder, { recursive: true });
  if (ACCOUNT) chownSync(folder, ACCOUNT.uid, ACCOUNT.gid);
  if (!existsSync(join(folder, 'postgres')))
    run('initdb', '-U', 'bench', '-A', 'trust', '-E', 'UTF8', '--locale=C.UTF-8');
  const options = [`port=${port}`, 'listen_addresses=127.0.0.1', 'unix_socket_directories=', ...settings];
  run('pg_ctl', 'start', '-w', '-l', join(folder, 'postgres.log'), '-o', options.map((each) => `-c ${each}`).join(' '));
  return { url: `postgres://bench@127.0.0.1:${port}/postgres`, leave: async () => run('pg_ctl', 'stop', '-m', 'fast') };
}

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import postgres from 'postgres';
import { startRedis } from '../test/support/redis.ts';
import { cpuSeconds, pidIn } from './cpu.ts';
import { type PostgresOptions, startPostgres } from './postgres.ts';

export type Environment = { DATABASE_URL: string; REDIS_URL: string };

export type Services = {
  /** Drops the last database, and makes an empty one with no migrations applied. */
  fresh: () => Promise<Environment>;
  folder: string;
  /** The CPU time that Postgres has used so far. */
  cpuSeconds: () => number;
  stop: () => Promise<void>;
};

export async function startServices(options: PostgresOptions = {}): Promise<Services> {
  const folder = mkdtempSync(join(tmpdir(), 'wpmirror-bench-services-'));
  const server = await startPostgres(folder, options);
  const redis = await startRedis();
  const admin = postgres(server.url, { max: 1, onnotice() {} });
  return {
    folder,
    cpuSeconds: () => cpuSeconds([pidIn(join(folder, 'postgres/postmaster.pid'))]),
    async fresh() {
      await admin`drop database if exists bench with (force)`;
      await admin`create database bench`;
      return { DATABASE_URL: server.url.replace(/postgres$/, 'bench'), REDIS_URL: redis.url };
    },
    async stop() {
      await admin.end();
      await Promise.all([server.leave(), redis.stop()]);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

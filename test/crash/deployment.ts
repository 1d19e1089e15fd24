import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFailed } from 'vitest';
import { joinEmbedded } from '../../src/db/embedded/server.ts';
import { startCli } from '../support/cli.ts';
import { authOf } from '../support/engine.ts';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.ts';
import { embeddedFolder, privatePostgres, redisPair, relayed } from '../support/private-services.ts';
import { waitFor } from '../support/wait.ts';
import { startAudit } from './audit.ts';
import { startBusySite } from './busy-site.ts';

/** A `wpmirror run` that a fault may kill and start again. The site knows it by its User-Agent. */
function createWorker(name: string, { wp }, env, strayExits: string[]) {
  const blog = { url: wp.url, auth: authOf(wp), resources: ['posts'], every: '1s', fullEvery: '30s', userAgent: name };
  let run: ReturnType<typeof startCli>;
  let isExpected = false;

  function start() {
    isExpected = false;
    run = startCli(['run', '--role', 'scheduler,worker'], { env, config: { sites: { blog } } });
    void run.exited.then(({ code, signal, stderr }) => {
      if (!isExpected) strayExits.push(`${name} ended with ${code ?? signal}: ${stderr.slice(-2000)}`);
    });
  }

  start();
  onTestFailed(() => console.error(`The last that ${name} logged:\n${run.output.stderr.slice(-3000)}`));
  return {
    name,
    start,
    signal: (signal: NodeJS.Signals) => run.child.kill(signal),
    hasLogged: (pattern: RegExp) =>
      waitFor(() => pattern.test(run.output.stderr) || run.child.exitCode !== null, { timeoutMs: 90_000 }),
    end(signal: NodeJS.Signals) {
      isExpected = true;
      return run.stop(signal);
    },
  };
}

/** A second mirror of the same site, whose one process runs its own Postgres. */
async function startEmbeddedMirror(site, strayExits: string[]) {
  const folder = embeddedFolder();
  const server = await joinEmbedded(folder.dataDir);
  const audit = await startAudit(server.url, site);
  const worker = createWorker('embedded', site, { WPMIRROR_DATA_DIR: folder.dataDir }, strayExits);
  return { folder, audit, worker };
}

/** Silenced clients keep their sessions, and by default PgBouncer would rest for 15 s after each restart of Postgres. */
const POOLER = { default_pool_size: 150, max_client_conn: 1000, server_login_retry: 1 };

/**
 * A changing site, services of their own behind relays, and real processes that mirror the one into the others.
 * The first `pooledCount` of them go through PgBouncer, in transaction mode where there is Redis.
 */
export async function deploy({ backend, seed, workerCount, pooledCount, withEmbedded }) {
  const site = await startBusySite(seed);
  const postgres = await privatePostgres();
  await postgres.stop();
  appendFileSync(join(postgres.dataDir, 'postgres', 'postgresql.auto.conf'), 'max_connections = 300\n');
  await postgres.start();
  const redis = backend === 'redis' ? await redisPair() : undefined;
  const pooler = hasPgBouncer
    ? await startPgBouncer(postgres.url, redis ? 'transaction' : 'session', POOLER)
    : undefined;
  const [direct, pooled] = [await relayed(postgres.url), await relayed((pooler ?? postgres).url)];
  const relays = { postgres: [direct, pooled], redis: redis?.relay };
  const audit = await startAudit(postgres.url, site);
  const strayExits: string[] = [];
  const envOf = (n: number) => ({ DATABASE_URL: (n < pooledCount ? pooled : direct).url, REDIS_URL: redis?.url });
  const embedded = withEmbedded ? await startEmbeddedMirror(site, strayExits) : undefined;
  const workers = Array.from({ length: workerCount }, (_, n) =>
    createWorker(`worker-${n}`, site, envOf(n), strayExits),
  );
  const everyWorker = embedded ? [...workers, embedded.worker] : workers;
  const audits = embedded ? [audit, embedded.audit] : [audit];
  await Promise.all(everyWorker.map((worker) => worker.hasLogged(/Mirroring/)));

  /** Waits until every mirror is exact, and returns how long that took. */
  async function untilExact(timeoutMs: number) {
    const startMs = Date.now();
    // Comparing bodies stalls this process, which is also the site and the relays. So it waits until no mirror has work.
    async function isExact() {
      for (const audit of audits) await audit.expectSettled();
      for (const audit of audits) await audit.expectExact();
      return true;
    }
    await waitFor(isExact, { timeoutMs, what: 'the mirror to be exact' });
    return Date.now() - startMs;
  }
  return { site, postgres, pooler, redis, relays, workers, embedded, everyWorker, audits, strayExits, untilExact };
}

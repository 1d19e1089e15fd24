import { silentLogger } from './base/settings.ts';
import { iterateChanges } from './collections/changes.ts';
import { createQueries } from './collections/queries.ts';
import { createSite } from './collections/site.ts';
import { guarded } from './collections/stored/access.ts';
import { storedChangeSource } from './collections/stored/changes.ts';
import { readOnlySiteSource, storedQuerySource } from './collections/stored/queries.ts';
import { storedSiteSource } from './collections/stored/site.ts';
import type { ChangeRecord, ChangesOptions, MirrorSite } from './collections/types.ts';
import { fromEnvironment } from './config/environment.ts';
import { checkConfig, resolveConfig } from './config/resolve.ts';
import type { Config, SiteConfig } from './config/schema.ts';
import { createCopies } from './query/copies.ts';
import { type Context, siteNamed } from './runtime/context.ts';
import { openContext } from './runtime/open-context.ts';
import { openReader } from './runtime/open-reader.ts';
import { type Running, startRoles } from './workers/start-roles.ts';

export * from './public-types.ts';
export type { Config, SiteConfig };

const DRAIN_MS = 5000;
const SERVICE_KEYS = ['databaseUrl', 'redisUrl', 'dataDir'];

export type Mirror = {
  /** Runs the scheduler and the workers in this process. Leave it out where `wpmirror run` does the work. */
  start: () => Promise<void>;
  site: (name: string) => MirrorSite;
  changes: (options?: ChangesOptions) => AsyncIterableIterator<ChangeRecord>;
  close: () => Promise<void>;
};

/**
 * Connects to the mirror's database, and migrates it. Services that `config` leaves out come from the environment.
 * With no `sites` it only reads, and can read every site that the database holds.
 */
export async function createMirror(config: Config): Promise<Mirror> {
  const given = checkConfig(config, (path) => path.join('.') || 'The config');
  const variables = fromEnvironment(process.env).filter(
    ({ key }) => SERVICE_KEYS.includes(key) && given[key] === undefined,
  );
  const services = checkConfig(
    Object.fromEntries(variables.map(({ key, value }) => [key, value])),
    ([key]) => variables.find((each) => each.key === key)?.name ?? '',
  );
  const { settings } = resolveConfig({ ...given, ...services });
  const reader = await openReader(settings);
  let engine = reader ? undefined : await openContext(settings, silentLogger);
  const context = reader ?? (engine as Context);
  const copies = createCopies(context.sql, new Set(settings.sites.map(({ name }) => name)));
  let running: Promise<Running> | undefined;
  let closing: Promise<void> | undefined;

  async function close(): Promise<void> {
    await (await running?.catch(() => undefined))?.stop(DRAIN_MS);
    await engine?.close();
    await reader?.close();
  }

  async function start(): Promise<Running> {
    engine ??= await openContext(settings, silentLogger);
    return startRoles(engine, ['scheduler', 'worker']);
  }

  function site(name: string): MirrorSite {
    const source =
      engine && !reader ? storedSiteSource(engine, siteNamed(engine, name)) : readOnlySiteSource(context, copies, name);
    return { ...createSite(source), ...createQueries(storedQuerySource(context, copies, name)) };
  }

  return {
    start: () =>
      guarded(context, async () => {
        running ??= start();
        await running.catch((error: unknown) => {
          running = undefined;
          throw error;
        });
      }),
    site,
    changes: (options) => iterateChanges(storedChangeSource(context), options),
    close() {
      closing ??= close();
      return closing;
    },
  };
}

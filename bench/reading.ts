import { type Collection, createMirror } from '../src/index.ts';
import { startFakeWordPress } from '../test/support/fake-wordpress.ts';
import { waitFor } from '../test/support/wait.ts';
import { type Bench, median } from './measure.ts';
import { printTable, printTarget } from './report.ts';

const ITEMS = 100_000;
const PAGE = 50;
const MAX_SIZE = 300;

/** Reads every position in order, and returns the most items that the pager ever held. */
async function scroll(list: Collection): Promise<number> {
  const pager = list.pager({ pageSize: PAGE, maxSize: MAX_SIZE, staleAfter: '1h' });
  let [position, mostHeld] = [0, 0];
  for await (const { items } of pager) {
    mostHeld = Math.max(mostHeld, items.length);
    while (position < ITEMS && pager.get(position)) position++;
    if (position === ITEMS) pager.close();
  }
  return mostHeld;
}

/** The fake WordPress fills the list, since only Postgres is measured. */
export async function reading({ services }: Bench): Promise<void> {
  const wp = await startFakeWordPress({ posts: ITEMS });
  const { DATABASE_URL: databaseUrl, REDIS_URL: redisUrl } = await services.fresh();
  const mirror = await createMirror({
    databaseUrl,
    redisUrl,
    sites: {
      fake: {
        url: wp.url,
        resources: [],
        lists: { all: { resource: 'posts', filter: { orderby: 'id' }, every: '1d' } },
      },
    },
  });
  try {
    await mirror.start();
    const list = await mirror.site('fake').list('all');
    await waitFor(async () => (await list.info()).loaded, { timeoutMs: 900_000 });
    await list.loadBodies(
      (await list.items()).filter((item) => !item.data).map(({ id }) => id),
      { timeoutMs: 900_000 },
    );

    const [atStart, atEnd]: [number[], number[]] = [[], []];
    for (let n = 0; n < 200; n++) {
      const startMs = performance.now();
      await list.items({ offset: n % 2 ? ITEMS - PAGE : 0, limit: PAGE });
      (n % 2 ? atEnd : atStart).push(performance.now() - startMs);
    }
    const mostHeld = await scroll(list);
    const row = [
      `${median(atStart).toFixed(1)} ms`,
      `${median(atEnd).toFixed(1)} ms`,
      `${mostHeld} (\`maxSize: ${MAX_SIZE}\`)`,
    ];
    printTable(
      'Reading a list of 100,000',
      [`${PAGE} items at the start`, `${PAGE} at the end`, 'Most held by a pager scrolled through'],
      [row],
    );
    printTarget('end over start', median(atEnd) / median(atStart), 2);
    printTarget('most held', mostHeld, MAX_SIZE);
  } finally {
    await mirror.close();
    await wp.stop();
  }
}

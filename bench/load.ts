import { Pool } from 'undici';

/** As many as the site has PHP workers. */
const AT_ONCE = 4;
const AS_A_BROWSER = { 'accept-encoding': 'gzip, deflate, br' };

/** Sends the requests that `next` gives until it gives none, reads each reply whole, and returns requests a second. */
export async function requestRate(root: string, next: (n: number) => string | undefined): Promise<number> {
  const { origin, pathname } = new URL(root);
  const pool = new Pool(origin, { connections: AT_ONCE });
  const startMs = performance.now();
  let [asked, answered] = [0, 0];

  async function keepAsking(): Promise<void> {
    for (let path = next(asked++); path !== undefined; path = next(asked++)) {
      const { statusCode, body } = await pool.request({
        method: 'GET',
        path: pathname + path,
        headers: AS_A_BROWSER,
      });
      await body.arrayBuffer();
      if (statusCode !== 200) throw new Error(`${root}${path} answered ${statusCode}.`);
      answered++;
    }
  }

  await Promise.all(Array.from({ length: AT_ONCE }, keepAsking)).finally(() => pool.close());
  return answered / ((performance.now() - startMs) / 1000);
}

export function during(seconds: number, pathOf: (n: number) => string | undefined): (n: number) => string | undefined {
  const endMs = performance.now() + seconds * 1000;
  return (n) => (performance.now() < endMs ? pathOf(n) : undefined);
}

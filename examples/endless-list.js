// Scrolls through a site's posts, holding only a few at a time.
//   node examples/endless-list.js https://example.com
import { createMirror } from 'wpmirror';

const mirror = await createMirror({ sites: { blog: { url: process.argv[2], resources: [] } } });
try {
  await mirror.start();
  const posts = await mirror.site('blog').collection('posts', {}, { perPage: 20 });
  const pager = posts.pager({ pageSize: 10, maxSize: 40 });

  let position = 0;
  for await (const { offset, items, loadState } of pager) {
    // Reading a position is what makes the pager load around it.
    for (let item = pager.get(position); item?.data || item?.error; item = pager.get(++position)) {
      console.log(`${item.id}\t${item.data?.title.rendered ?? item.error}`);
    }
    const failure = Object.values(loadState).find(({ state }) => state === 'error');
    if (failure) throw new Error(failure.error);
    if (loadState.append.state === 'end_reached' && position >= offset + items.length) break;
  }
} finally {
  await mirror.close();
}

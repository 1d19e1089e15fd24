// Downloads every published post as a peer does, and stores nothing: node crawl.cjs gridsome|wpapi URL
const [peer, url] = process.argv.slice(2);

const crawls = {
  gridsome() {
    const Source = require('@gridsome/source-wordpress');
    return new Source({ loadSource() {} }, { ...Source.defaultOptions(), baseUrl: url }).fetchPaged('wp/v2/posts');
  },
  async wpapi() {
    const WPAPI = require('wpapi');
    const posts = [];
    const request = new WPAPI({ endpoint: `${url}/wp-json` }).posts().perPage(100);
    for (let page = 1, last = 1; page <= last; page++) {
      const rows = await request.page(page).get();
      last = Number(rows._paging.totalPages);
      posts.push(...rows);
    }
    return posts;
  },
};

crawls[peer]().then((posts) => console.log(JSON.stringify({ fetched: posts.length })));

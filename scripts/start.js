// `npm start`: runs `wpmirror run`, on a demo WordPress if neither a URL nor a config names a site.
import { existsSync, readFileSync } from 'node:fs';
import './set-up.js';

// npm runs this through a shell, which dies of a SIGTERM without passing it on.
const parent = process.ppid;
const orphanWatch = setInterval(() => {
  if (process.ppid === parent) return;
  clearInterval(orphanWatch);
  process.kill(process.pid, 'SIGTERM');
}, 250).unref();

const VALUE_FLAGS = ['--name', '--only', '--every', '--role'];
const args = process.argv.slice(2);
const namesSite =
  args.some(
    (arg, n) => /^(-c|--config|-h|--help)/.test(arg) || (!arg.startsWith('-') && !VALUE_FLAGS.includes(args[n - 1])),
  ) || ['wpmirror.yaml', 'wpmirror.yml'].some((file) => existsSync(file));

async function startDemo() {
  const { startDemoWordPress } = await import('../demo/start.js');
  const site = await startDemoWordPress({ onProgress: (message) => console.error(message) });
  const secret = crypto.randomUUID();
  Object.assign(process.env, {
    WP_USER: site.username,
    WP_APP_PASSWORD: site.password,
    WPMIRROR_WEBHOOK_SECRET: secret,
  });
  const port = process.env.WPMIRROR_PORT || process.env.PORT || 8080;
  console.error(`
  Dashboard       http://127.0.0.1:${port}/
  Queues          http://127.0.0.1:${port}/queues
  Demo WordPress  ${site.url}/wp-admin/  (${site.username} / ${site.adminPassword})
  Query           node dist/cli/main.js sql "select id, status, title from wpmirror.posts limit 10"

  Edit a post there, and watch it arrive. The demo site is made afresh at each start. Ctrl-C stops everything.
`);
  await site.addPlugin('wpmirror', pluginFor(`http://127.0.0.1:${port}/webhooks/demo`, secret));
  return ['--name', 'demo', ...args, site.url];
}

function pluginFor(url, secret) {
  const source = readFileSync(new URL('../plugin/wpmirror.php', import.meta.url), 'utf8');
  return `${source}\ndefine('WPMIRROR_WEBHOOK_URL', '${url}');\ndefine('WPMIRROR_WEBHOOK_SECRET', '${secret}');\n`;
}

process.argv.splice(2, Infinity, 'run', ...(namesSite ? args : await startDemo()));
await import('../dist/cli/main.js');

// The child process: WordPress, its web server, and the commands that ../start.js sends.
import { randomBytes } from 'node:crypto';
import { bootWordPress } from './boot.js';
import { startWebServer } from './web-server.js';

const USERNAME = 'admin';

let wordpress;
let server;

const commands = {
  async start(port) {
    // WordPress must know its URL before it installs, so the port is taken first.
    server = await startWebServer(port);
    wordpress = await bootWordPress(server.url);
    const adminPassword = randomBytes(12).toString('hex');
    const password = await wordpress.php(`require '/demo/configure.php'; echo demo_configure('${adminPassword}');`);
    server.serve(wordpress.request);
    return { url: server.url, username: USERNAME, password, adminPassword };
  },
  seed: () => wordpress.php("require '/demo/seed.php';"),
  php: (code) => wordpress.php(code),
  addPlugin: (name, source) => wordpress.addPlugin(name, source),
  removePlugin: (name) => wordpress.removePlugin(name),
  requests: () => server.requests,
  clearRequests: () => void server.requests.splice(0),
};

process.on('message', async ({ id, command, args }) => {
  try {
    process.send({ id, result: await commands[command](...args) });
  } catch (error) {
    process.send({ id, error: String(error?.message ?? error) });
  }
});

// The channel closes however the parent ends, SIGKILL included.
process.on('disconnect', () => process.exit());
if (!process.connected) process.exit();
process.on('SIGINT', () => {});

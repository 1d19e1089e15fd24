import { readdirSync, readFileSync } from 'node:fs';
import { loadNodeRuntime } from '@php-wasm/node';
import { bootWordPressAndRequestHandler } from '@wp-playground/wordpress';

const PHP_VERSION = '8.2';
const BUILDS = new URL('../node_modules/@wp-playground/wordpress-builds/src/', import.meta.url);
const SITE = new URL('../site/', import.meta.url);
const PLUGINS = '/wordpress/wp-content/mu-plugins';

// Without REQUEST_METHOD, plugins can tell a script from a web request, as they can under PHP's command line.
const SCRIPT_START = `<?php unset($_SERVER['REQUEST_METHOD']); require '/wordpress/wp-load.php';
  wp_set_current_user(1); kses_remove_filters();`;

const zip = (path) => new File([readFileSync(new URL(path, BUILDS))], 'archive.zip');

function pluginPath(name) {
  if (!/^[\w-][\w.-]*$/.test(name)) throw new Error(`"${name}" is not a plain file name`);
  return `${PLUGINS}/${name.replace(/\.php$/, '')}.php`;
}

/** Installs WordPress on SQLite, in the memory of one PHP runtime. */
export async function bootWordPress(siteUrl) {
  const handler = await bootWordPressAndRequestHandler({
    siteUrl,
    phpVersion: PHP_VERSION,
    createPhpRuntime: () => loadNodeRuntime(PHP_VERSION, { emscriptenOptions: { processId: 1 } }),
    maxPhpInstances: 1,
    wordPressZip: zip('wordpress/wp-6.5.zip'),
    sqliteIntegrationPluginZip: zip('sqlite-database-integration/sqlite-database-integration.zip'),
    // Playground would otherwise keep the cookies itself, and one sign-in would make every visitor the administrator.
    cookieStore: false,
    constants: {
      WP_ENVIRONMENT_TYPE: 'local', // application passwords over plain HTTP
      DISABLE_WP_CRON: true, // it calls the site, whose only PHP is busy
      WP_HTTP_BLOCK_EXTERNAL: true,
      WP_ACCESSIBLE_HOSTS: '127.0.0.1',
    },
  });
  const php = await handler.getPrimaryPhp();
  php.mkdir('/demo');
  php.mkdir(PLUGINS);
  for (const name of readdirSync(SITE)) php.writeFile(`/demo/${name}`, readFileSync(new URL(name, SITE)));
  php.mv('/demo/types.php', pluginPath('types'));

  let last = Promise.resolve();
  /** One PHP does one thing at a time. */
  const inTurn =
    (task) =>
    (...args) => {
      const result = last.then(() => task(...args));
      last = result.catch(() => {});
      return result;
    };

  return {
    request: inTurn(async (request) => {
      const { httpStatusCode, headers, bytes } = await handler.request(request);
      return { status: httpStatusCode, headers, body: bytes };
    }),
    php: inTurn(async (code) => {
      try {
        return (await php.run({ code: `${SCRIPT_START} ${code}` })).text;
      } catch (error) {
        throw new Error(`PHP failed: ${error.response?.errors || error.message}`);
      }
    }),
    addPlugin: inTurn((name, source) => php.writeFile(pluginPath(name), source)),
    removePlugin: inTurn((name) => {
      if (php.fileExists(pluginPath(name))) php.unlink(pluginPath(name));
    }),
  };
}

import { expect, test } from 'vitest';
import { cli, credentialsOf } from '../support/cli.ts';
import { startFake } from '../support/engine.ts';
import { createServices } from '../support/services.ts';
import { freePort } from '../support/wait.ts';

const site = (extra) => ({ sites: { blog: { url: 'example.com', ...extra } } });

function expectOneSentence({ code, stdout, stderr }, expectedCode, pattern) {
  expect({ code, stdout, lines: stderr.trimEnd().split('\n').length }, stderr).toEqual({
    code: expectedCode,
    stdout: '',
    lines: 1,
  });
  expect(stderr).toMatch(pattern);
}

test.each([
  [['sync'], {}, /No site is given/],
  [['sync', 'not a url'], {}, /not a site URL/],
  [['sync', 'example.com', '--name', 'My Blog'], {}, /--name "My Blog" is not a valid name/],
  [['sync', 'example.com'], { env: { WP_USER: 'admin' } }, /WP_APP_PASSWORD is not set/],
  [
    ['sync', 'example.com'],
    { env: { DATABASE_URL: 'mysql://hunter2@x' } },
    /^wpmirror: DATABASE_URL must be a URL such as postgres:(?!.*hunter2)/,
  ],
  [['sync', '--bogus'], {}, /unknown option '--bogus'/],
  [['sync', '--config', 'nowhere.yaml'], {}, /nowhere.yaml.*no such file/],
  [['sync'], { config: site({ resorces: [] }) }, /line 1: sites.blog.resorces is an unknown key: use .*resources/],
  [['run', 'example.com', '--every', '5'], {}, /--every must be an interval/],
  [['run', 'example.com', '--role', 'cook'], {}, /--role "cook"/],
])('%j is wrong usage (%#)', async (args, options, pattern) => {
  expectOneSentence(await cli(args, options), 2, pattern);
});

test('a site that is not there', async () => {
  const { env } = await createServices();
  expectOneSentence(
    await cli(['sync', `127.0.0.1:${await freePort()}`], { env }),
    1,
    /connection was refused, so check the URL/,
  );
});

test.each([
  [404, '<h1>Not found</h1>'],
  [200, '<title>A shop</title>'],
  [200, '{"hello":"world"}'],
])('a site that is not WordPress and answers %i %s', async (status, body) => {
  const [wp, { env }] = await Promise.all([startFake(), createServices()]);
  wp.intercept(() => ({ status, body }));
  expectOneSentence(await cli(['sync', wp.url], { env }), 1, /No WordPress REST API found.*check/);
});

test('wrong credentials, and a resource that does not exist', async () => {
  const [wp, { env, sql }] = await Promise.all([startFake({ posts: 1 }), createServices()]);
  const wrong = await cli(['sync', wp.url], { env: { ...env, ...credentialsOf(wp), WP_APP_PASSWORD: 'hunter2' } });
  expectOneSentence(wrong, 1, /did not accept the credentials(?!.*hunter2)/);
  expect(await sql`select from wpmirror.content`).toHaveLength(0);
  expectOneSentence(
    await cli(['sync', wp.url, '--only', 'psots'], { env }),
    2,
    /no resource "psots": use one of posts/,
  );
});

test("a site's words reach the terminal as plain text", async () => {
  const [wp, { env }] = await Promise.all([startFake(), createServices()]);
  wp.intercept(() => ({ status: 403, body: '<title>\u001b[2JBlocked\u0000&#27;[31m</title>' }));
  const result = await cli(['sync', wp.url], { env });
  expectOneSentence(result, 1, /firewall page/);
  expect(result.stderr).not.toContain('\u001b');
});

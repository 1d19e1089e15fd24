import { startFakeWordPress } from '../fake-wordpress.ts';
import { startWordPress } from '../wordpress.ts';
import type { Fields } from './resources.ts';

/** What the contract test does to a site, real or fake. Both start five hours behind UTC. Fields have REST names. */
export type ContractSite = {
  url: string;
  username: string;
  password: string;
  create(resource: string, ...items: Fields[]): Promise<number[]>;
  /** Creates an Author, and gives their credentials. */
  addAuthor(username: string): Promise<{ id: number; username: string; password: string }>;
  /** Saves the post once for each title. */
  editTitle(postId: number, ...titles: string[]): Promise<unknown>;
  /** Changes the category, the subtitle and stickiness, without saving the post. */
  classify(postId: number, categoryId: number, subtitle: string): Promise<unknown>;
  /** Leaves the dates that a bad import does. */
  zeroDates(postId: number): Promise<unknown>;
  /** Lets a scheduled post's time come. */
  goLive(postId: number): Promise<unknown>;
  trash(postId: number): Promise<unknown>;
  remove(postId: number): Promise<unknown>;
  setTimeZone(offsetHours: number): Promise<unknown>;
  stop(): Promise<void>;
};

export const OFFSET_HOURS = -5;

export async function startFakeSite(): Promise<ContractSite> {
  const fake = await startFakeWordPress();
  fake.setTimeZone(OFFSET_HOURS);
  const quietly = async (id: number, fields: Fields) => fake.edit('posts', id, fields, { stamp: false });
  return {
    url: fake.url,
    username: fake.username,
    password: fake.password,
    create: async (resource, ...items) => items.map((item) => fake.create(resource, item)),
    async addAuthor(username) {
      const account = { username, password: 'an author' };
      return { id: fake.create('users', account), ...account };
    },
    editTitle: async (id, ...titles) => titles.map((title) => fake.edit('posts', id, { title })),
    classify: (id, category, subtitle) => quietly(id, { categories: [category], meta: { subtitle }, sticky: true }),
    zeroDates: (id) => quietly(id, { date_gmt: '-0001-11-30T00:00:00', modified_gmt: '-0001-11-30T00:00:00' }),
    async goLive(id) {
      const aheadMs = Date.parse(`${fake.render('posts', id)?.date_gmt}Z`) - fake.clock.now();
      fake.clock.advance(aheadMs);
      fake.publishDue();
      fake.clock.advance(-aheadMs);
    },
    trash: async (id) => fake.trash('posts', id),
    remove: async (id) => fake.remove('posts', id),
    setTimeZone: async (offsetHours) => fake.setTimeZone(offsetHours),
    stop: fake.stop,
  };
}

const CREATE = `
  $types = ['posts' => 'post', 'pages' => 'page', 'books' => 'book', 'events' => 'event', 'media' => 'attachment', 'menu-items' => 'nav_menu_item'];
  $taxonomies = ['categories' => 'category', 'tags' => 'post_tag', 'genres' => 'genre'];
  echo json_encode(array_map(function ($item) use ($resource, $types, $taxonomies) {
    if (isset($taxonomies[$resource])) return wp_insert_term(uniqid('Term '), $taxonomies[$resource])['term_id'];
    if ($resource === 'comments') return wp_insert_comment([
      'comment_post_ID' => $item['post'], 'comment_content' => 'Text', 'comment_type' => $item['type'] ?? 'comment',
      'comment_approved' => ['approved' => 1, 'hold' => 0][$item['status'] ?? 'approved'] ?? $item['status'],
    ]);
    return wp_insert_post(wp_slash([
      'post_type' => $types[$resource], 'post_status' => $item['status'] ?? ($resource === 'media' ? 'inherit' : 'publish'),
      'post_title' => $item['title'] ?? uniqid('Title '), 'post_content' => $item['content'] ?? 'Text',
      'post_password' => $item['password'] ?? '', 'post_parent' => $item['post'] ?? 0, 'post_author' => $item['author'] ?? 1,
      'post_mime_type' => $resource === 'media' ? 'image/jpeg' : '',
      'post_date' => isset($item['date_gmt']) ? get_date_from_gmt($item['date_gmt']) : '',
    ]));
  }, $items));`;

const literal = (value: unknown) => `json_decode(base64_decode('${btoa(JSON.stringify(value))}'), true)`;

export async function startRealSite(): Promise<ContractSite> {
  const { url, username, password, php, stop } = await startWordPress({ seed: false });
  const setTimeZone = (hours: number) =>
    php(`update_option('timezone_string', ''); update_option('gmt_offset', ${hours});`);
  await setTimeZone(OFFSET_HOURS);
  return {
    url,
    username,
    password,
    create: async (resource, ...items) =>
      JSON.parse(await php(`$resource = '${resource}'; $items = ${literal(items)}; ${CREATE}`)),
    async addAuthor(username) {
      const output = await php(`
        $id = wp_insert_user(['user_login' => '${username}', 'user_pass' => wp_generate_password(), 'role' => 'author']);
        [$password] = WP_Application_Passwords::create_new_application_password($id, ['name' => 'test']);
        echo json_encode(compact('id', 'password'));`);
      return { username, ...JSON.parse(output) };
    },
    editTitle: (id, ...titles) =>
      php(`foreach (${literal(titles)} as $title) wp_update_post(['ID' => ${id}, 'post_title' => $title]);`),
    classify: (id, category, subtitle) =>
      php(`wp_set_post_categories(${id}, [${category}]); stick_post(${id});
        update_post_meta(${id}, 'subtitle', ${literal(subtitle)});`),
    zeroDates: (id) =>
      php(`$columns = ['post_date', 'post_date_gmt', 'post_modified', 'post_modified_gmt'];
        $wpdb->update($wpdb->posts, array_fill_keys($columns, '0000-00-00 00:00:00'), ['ID' => ${id}]);`),
    goLive: (id) => php(`wp_publish_post(${id});`),
    trash: (id) => php(`wp_trash_post(${id});`),
    remove: (id) => php(`wp_delete_post(${id}, true);`),
    setTimeZone,
    stop,
  };
}

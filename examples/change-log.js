// Prints what has changed in the mirror since its last run, as a search indexer or a cache purger would read it.
//   node examples/change-log.js cursor.txt
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createMirror } from 'wpmirror';

const file = process.argv[2];
const after = existsSync(file) ? Number(readFileSync(file, 'utf8')) : undefined;

const mirror = await createMirror({});
try {
  // With `follow: true`, this would wait for more.
  for await (const { cursor, site, resource, id, action } of mirror.changes({ after })) {
    console.log(`${action} ${site}/${resource}/${id}`);
    // Saved after the work, so a crash repeats a change and never skips one.
    writeFileSync(file, String(cursor));
  }
} finally {
  await mirror.close();
}

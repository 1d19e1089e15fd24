INSERT INTO wpmirror.mirror DEFAULT VALUES;
--> statement-breakpoint
-- A lease is worth nothing after a restart, so it need not be written twice.
ALTER TABLE wpmirror.leases SET UNLOGGED;
--> statement-breakpoint
-- Not every server is built with lz4. The other method, pglz, is so slow that bodies are then left uncompressed.
DO $$ BEGIN
  EXECUTE 'ALTER TABLE wpmirror.entities ALTER COLUMN data SET COMPRESSION lz4';
EXCEPTION WHEN feature_not_supported OR syntax_error THEN
  ALTER TABLE wpmirror.entities ALTER COLUMN data SET STORAGE EXTERNAL;
END $$;
--> statement-breakpoint
CREATE FUNCTION wpmirror.count_entities() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'INSERT' THEN
    INSERT INTO wpmirror.entity_counts
    SELECT resource_id, state, member_since IS NOT NULL, count(*) FROM new_rows GROUP BY 1, 2, 3;
  ELSIF TG_OP = 'DELETE' THEN
    INSERT INTO wpmirror.entity_counts
    SELECT resource_id, state, member_since IS NOT NULL, -count(*) FROM old_rows GROUP BY 1, 2, 3;
  ELSE
    INSERT INTO wpmirror.entity_counts
    SELECT resource_id, state, member, sum(delta) FROM (
      SELECT resource_id, state, member_since IS NOT NULL AS member, 1 AS delta FROM new_rows
      UNION ALL
      SELECT resource_id, state, member_since IS NOT NULL, -1 FROM old_rows
    ) deltas GROUP BY 1, 2, 3 HAVING sum(delta) <> 0;
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER count_inserts AFTER INSERT ON wpmirror.entity_state REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION wpmirror.count_entities();
--> statement-breakpoint
CREATE TRIGGER count_updates AFTER UPDATE ON wpmirror.entity_state REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION wpmirror.count_entities();
--> statement-breakpoint
CREATE TRIGGER count_deletes AFTER DELETE ON wpmirror.entity_state REFERENCING OLD TABLE AS old_rows
FOR EACH STATEMENT EXECUTE FUNCTION wpmirror.count_entities();
--> statement-breakpoint
-- Removes dotted paths. A path that runs into a list is left alone, since PHP sends an empty object as [].
CREATE FUNCTION wpmirror.without_paths(data jsonb, paths text[]) RETURNS jsonb LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  path text;
  keys text[];
BEGIN
  FOREACH path IN ARRAY paths LOOP
    keys := string_to_array(path, '.');
    IF jsonb_typeof(data #> keys[:cardinality(keys) - 1]) = 'object' THEN data := data #- keys; END IF;
  END LOOP;
  RETURN data;
END $$;
--> statement-breakpoint
-- The typed columns are null, not an error, where a plugin has put something else in a field.
CREATE FUNCTION wpmirror.as_bigint(value jsonb) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN value #>> '{}' ~ '^-?[0-9]{1,18}$' THEN (value #>> '{}')::bigint END
$$;
--> statement-breakpoint
CREATE FUNCTION wpmirror.as_bigints(value jsonb) RETURNS bigint[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN jsonb_typeof(value) = 'array' THEN
    array_remove(ARRAY(SELECT wpmirror.as_bigint(element) FROM jsonb_array_elements(value) element), NULL)
  END
$$;
--> statement-breakpoint
CREATE VIEW wpmirror.live_entities AS
SELECT s.name AS site, r.name AS resource, r.description ->> 'kind' AS kind,
       e.id, e.status, e.slug, e.title, e.modified_gmt, e.fetched_at, e.data, e.date_gmt
FROM wpmirror.entities e
JOIN wpmirror.resources r ON r.id = e.resource_id
JOIN wpmirror.sites s ON s.id = r.site_id
WHERE e.live;
--> statement-breakpoint
CREATE VIEW wpmirror.content AS
SELECT site, resource, id, status, slug, title, modified_gmt, fetched_at, data FROM wpmirror.live_entities;
--> statement-breakpoint
CREATE VIEW wpmirror.posts AS
SELECT site, resource, id, status, slug, title, modified_gmt, fetched_at, data, date_gmt,
       data ->> 'link' AS link,
       wpmirror.as_bigint(data -> 'author') AS author,
       wpmirror.as_bigint(data -> 'featured_media') AS featured_media,
       data -> 'sticky' = 'true' AS sticky,
       data ->> 'format' AS format,
       wpmirror.as_bigints(data -> 'categories') AS categories,
       wpmirror.as_bigints(data -> 'tags') AS tags
FROM wpmirror.live_entities WHERE resource = 'posts';
--> statement-breakpoint
CREATE VIEW wpmirror.pages AS
SELECT site, resource, id, status, slug, title, modified_gmt, fetched_at, data, date_gmt,
       data ->> 'link' AS link,
       wpmirror.as_bigint(data -> 'author') AS author,
       wpmirror.as_bigint(data -> 'featured_media') AS featured_media,
       wpmirror.as_bigint(data -> 'parent') AS parent,
       wpmirror.as_bigint(data -> 'menu_order') AS menu_order
FROM wpmirror.live_entities WHERE resource = 'pages';
--> statement-breakpoint
CREATE VIEW wpmirror.media AS
SELECT site, resource, id, status, slug, title, modified_gmt, fetched_at, data, date_gmt,
       data ->> 'link' AS link,
       wpmirror.as_bigint(data -> 'author') AS author,
       wpmirror.as_bigint(data -> 'post') AS post,
       data ->> 'media_type' AS media_type,
       data ->> 'mime_type' AS mime_type,
       data ->> 'source_url' AS source_url,
       data ->> 'alt_text' AS alt_text
FROM wpmirror.live_entities WHERE resource = 'media';
--> statement-breakpoint
CREATE VIEW wpmirror.terms AS
SELECT t.site, t.resource, t.id, t.status, t.slug, t.title, t.modified_gmt, t.fetched_at, t.data,
       t.data ->> 'link' AS link,
       t.data ->> 'taxonomy' AS taxonomy,
       t.title AS name,
       t.data ->> 'description' AS description,
       wpmirror.as_bigint(t.data -> 'parent') AS parent,
       wpmirror.as_bigint(t.data -> 'count') AS count
FROM wpmirror.live_entities t WHERE t.kind = 'term';
--> statement-breakpoint
CREATE VIEW wpmirror.users AS
SELECT site, resource, id, status, slug, title, modified_gmt, fetched_at, data,
       data ->> 'link' AS link,
       title AS name,
       data ->> 'description' AS description,
       data ->> 'url' AS url
FROM wpmirror.live_entities WHERE kind = 'user';
--> statement-breakpoint
CREATE VIEW wpmirror.comments AS
SELECT site, resource, id, status, slug, title, modified_gmt, fetched_at, data, date_gmt,
       data ->> 'link' AS link,
       wpmirror.as_bigint(data -> 'post') AS post,
       wpmirror.as_bigint(data -> 'parent') AS parent,
       wpmirror.as_bigint(data -> 'author') AS author,
       data ->> 'author_name' AS author_name,
       data ->> 'type' AS type
FROM wpmirror.live_entities WHERE kind = 'comment';
--> statement-breakpoint
CREATE VIEW wpmirror.changes AS
SELECT cursor, site, resource, id, action, changed_at FROM wpmirror.change_log;

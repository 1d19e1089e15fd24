CREATE SCHEMA IF NOT EXISTS "wpmirror";
--> statement-breakpoint
CREATE TABLE "wpmirror"."activity" (
	"site_id" integer NOT NULL,
	"minute" timestamp with time zone NOT NULL,
	"requests" integer NOT NULL,
	"changes" integer NOT NULL,
	CONSTRAINT "activity_site_id_minute_pk" PRIMARY KEY("site_id","minute")
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."change_log" (
	"cursor" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "wpmirror"."change_log_cursor_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"site" text NOT NULL,
	"resource" text NOT NULL,
	"id" bigint NOT NULL,
	"action" text NOT NULL,
	"changed_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."counters" (
	"site_id" integer NOT NULL,
	"name" text NOT NULL,
	"value" bigint NOT NULL,
	CONSTRAINT "counters_site_id_name_pk" PRIMARY KEY("site_id","name")
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."entities" (
	"resource_id" integer NOT NULL,
	"id" bigint NOT NULL,
	"context" text NOT NULL,
	"live" boolean NOT NULL,
	"trimmed" boolean NOT NULL,
	"status" text,
	"slug" text,
	"title" text,
	"date_gmt" timestamp with time zone,
	"modified_gmt" timestamp with time zone,
	"fetched_at" timestamp with time zone NOT NULL,
	"data" jsonb NOT NULL,
	CONSTRAINT "entities_resource_id_id_pk" PRIMARY KEY("resource_id","id")
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."entity_counts" (
	"resource_id" integer NOT NULL,
	"state" text NOT NULL,
	"member" boolean NOT NULL,
	"count" integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."entity_state" (
	"resource_id" integer NOT NULL,
	"id" bigint NOT NULL,
	"state" text NOT NULL,
	"modified_gmt" text,
	"parent" bigint,
	"menu_order" bigint,
	"member_since" timestamp with time zone,
	"fingerprint" text,
	"listed_fingerprint" text,
	"due_at" timestamp with time zone,
	"priority" smallint NOT NULL,
	"queued_until" timestamp with time zone,
	"claim" uuid,
	"lease_until" timestamp with time zone,
	"again" boolean NOT NULL,
	"recheck" boolean NOT NULL,
	"volatile" boolean NOT NULL,
	"absence" text,
	"attempts" integer NOT NULL,
	"error" text,
	"hinted_at" timestamp with time zone,
	"refetch_at" timestamp with time zone,
	CONSTRAINT "entity_state_resource_id_id_pk" PRIMARY KEY("resource_id","id")
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."leases" (
	"key" text PRIMARY KEY NOT NULL,
	"holder" text NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."list_items" (
	"list_id" integer NOT NULL,
	"id" bigint NOT NULL,
	"position" integer NOT NULL,
	CONSTRAINT "list_items_list_id_id_pk" PRIMARY KEY("list_id","id")
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."list_state" (
	"list_id" integer PRIMARY KEY NOT NULL,
	"version" integer DEFAULT 0 NOT NULL,
	"data_version" bigint DEFAULT 0 NOT NULL,
	"pass" jsonb,
	"follow_up" jsonb,
	"error" text,
	"error_code" text,
	"error_at" timestamp with time zone,
	"failures" integer DEFAULT 0 NOT NULL,
	"current_page" integer DEFAULT 0 NOT NULL,
	"total_pages" bigint,
	"total_items" bigint,
	"has_more_pages" boolean DEFAULT true NOT NULL,
	"item_count" integer DEFAULT 0 NOT NULL,
	"first_page_fetched_at" timestamp with time zone,
	"last_page_fetched_at" timestamp with time zone,
	"attempted_at" timestamp with time zone,
	"confirmed_at" timestamp with time zone,
	"walked_at" timestamp with time zone,
	"checked_site_ms" bigint,
	"outdated_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."list_steps" (
	"list_id" integer NOT NULL,
	"page" integer NOT NULL,
	"kind" text NOT NULL,
	"priority" smallint NOT NULL,
	"due_at" timestamp with time zone DEFAULT now() NOT NULL,
	"queued_until" timestamp with time zone,
	"claim" uuid,
	"lease_until" timestamp with time zone,
	"attempts" integer DEFAULT 0 NOT NULL,
	"result" jsonb,
	CONSTRAINT "list_steps_list_id_page_pk" PRIMARY KEY("list_id","page")
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."lists" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "wpmirror"."lists_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"site_id" integer NOT NULL,
	"resource_id" integer NOT NULL,
	"key" text NOT NULL,
	"mode" text NOT NULL,
	"filter" jsonb NOT NULL,
	"metadata_only" boolean NOT NULL,
	"per_page" integer NOT NULL,
	"opened_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "lists_siteId_key_unique" UNIQUE("site_id","key")
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."mirror" (
	"only_row" boolean PRIMARY KEY DEFAULT true NOT NULL,
	"id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"pruned_cursor" bigint DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."processes" (
	"id" uuid PRIMARY KEY NOT NULL,
	"label" text NOT NULL,
	"backend" text NOT NULL,
	"queue_group" text NOT NULL,
	"roles" jsonb NOT NULL,
	"sites" jsonb NOT NULL,
	"alive_until" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."removals" (
	"resource_id" integer NOT NULL,
	"removed_at" timestamp with time zone DEFAULT now() NOT NULL,
	"count" integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."resources" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "wpmirror"."resources_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"site_id" integer NOT NULL,
	"name" text NOT NULL,
	"description" jsonb NOT NULL,
	"quirks" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"batch_size" integer DEFAULT 100 NOT NULL,
	"batch_shrunk_at" timestamp with time zone,
	CONSTRAINT "resources_siteId_name_unique" UNIQUE("site_id","name")
);
--> statement-breakpoint
CREATE TABLE "wpmirror"."sites" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "wpmirror"."sites_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"name" text NOT NULL,
	"url" text NOT NULL,
	"context" text NOT NULL,
	"shape" text NOT NULL,
	"root" text DEFAULT '' NOT NULL,
	"title" text DEFAULT '' NOT NULL,
	"time_zone" text DEFAULT '' NOT NULL,
	"skipped" jsonb DEFAULT '[]'::jsonb NOT NULL,
	"discovered_at" timestamp with time zone,
	"needs_envelope" boolean DEFAULT false NOT NULL,
	"failures" integer DEFAULT 0 NOT NULL,
	"error" text,
	"error_code" text,
	"error_at" timestamp with time zone,
	"paused_until" timestamp with time zone,
	"throttle" integer DEFAULT 0 NOT NULL,
	"throttled_at" timestamp with time zone,
	"mass_delete_until" timestamp with time zone,
	"hints_due_at" timestamp with time zone,
	"hints_waiting" integer DEFAULT 0 NOT NULL,
	CONSTRAINT "sites_name_unique" UNIQUE("name")
);
--> statement-breakpoint
ALTER TABLE "wpmirror"."activity" ADD CONSTRAINT "activity_site_id_sites_id_fk" FOREIGN KEY ("site_id") REFERENCES "wpmirror"."sites"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "wpmirror"."counters" ADD CONSTRAINT "counters_site_id_sites_id_fk" FOREIGN KEY ("site_id") REFERENCES "wpmirror"."sites"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "wpmirror"."list_items" ADD CONSTRAINT "list_items_list_id_lists_id_fk" FOREIGN KEY ("list_id") REFERENCES "wpmirror"."lists"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "wpmirror"."list_state" ADD CONSTRAINT "list_state_list_id_lists_id_fk" FOREIGN KEY ("list_id") REFERENCES "wpmirror"."lists"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "wpmirror"."list_steps" ADD CONSTRAINT "list_steps_list_id_lists_id_fk" FOREIGN KEY ("list_id") REFERENCES "wpmirror"."lists"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "wpmirror"."lists" ADD CONSTRAINT "lists_site_id_sites_id_fk" FOREIGN KEY ("site_id") REFERENCES "wpmirror"."sites"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "wpmirror"."lists" ADD CONSTRAINT "lists_resource_id_resources_id_fk" FOREIGN KEY ("resource_id") REFERENCES "wpmirror"."resources"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "wpmirror"."resources" ADD CONSTRAINT "resources_site_id_sites_id_fk" FOREIGN KEY ("site_id") REFERENCES "wpmirror"."sites"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "activity_minute_index" ON "wpmirror"."activity" USING btree ("minute");--> statement-breakpoint
CREATE INDEX "entities_scheduled" ON "wpmirror"."entities" USING btree ("resource_id","date_gmt") WHERE status = 'future';--> statement-breakpoint
CREATE INDEX "entity_counts_resource_id_index" ON "wpmirror"."entity_counts" USING btree ("resource_id");--> statement-breakpoint
CREATE INDEX "entity_state_owed" ON "wpmirror"."entity_state" USING btree ("resource_id","priority","due_at","id") WHERE due_at is not null;--> statement-breakpoint
CREATE INDEX "entity_state_claimed" ON "wpmirror"."entity_state" USING btree ("lease_until") WHERE claim is not null;--> statement-breakpoint
CREATE INDEX "entity_state_ageing" ON "wpmirror"."entity_state" USING btree ("resource_id","refetch_at") WHERE due_at is null;--> statement-breakpoint
CREATE INDEX "entity_state_outside" ON "wpmirror"."entity_state" USING btree ("resource_id") WHERE member_since is null;--> statement-breakpoint
CREATE INDEX "list_items_list_id_position_index" ON "wpmirror"."list_items" USING btree ("list_id","position");--> statement-breakpoint
CREATE INDEX "list_state_outdated" ON "wpmirror"."list_state" USING btree ("outdated_at") WHERE outdated_at is not null;--> statement-breakpoint
CREATE INDEX "list_steps_owed" ON "wpmirror"."list_steps" USING btree ("list_id","page") WHERE result is null;--> statement-breakpoint
CREATE INDEX "lists_resource_id_index" ON "wpmirror"."lists" USING btree ("resource_id");--> statement-breakpoint
CREATE INDEX "removals_resource_id_removed_at_index" ON "wpmirror"."removals" USING btree ("resource_id","removed_at");
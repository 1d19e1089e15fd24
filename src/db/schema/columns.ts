import { bigint, pgSchema, timestamp } from 'drizzle-orm/pg-core';

/** The tables are private. The public views over them are in the migration `0001_views.sql`. */
export const wpmirror = pgSchema('wpmirror');

export const time = () => timestamp({ withTimezone: true });
export const int8 = () => bigint({ mode: 'number' });

import { POST_TYPES, RESOURCES, REVISIONS, type Resource, type Row } from './resources.ts';
import { createTable, type Table } from './table.ts';

const HOUR_MS = 3_600_000;

export type Site = ReturnType<typeof createSite>;

/** WordPress's date format: whole seconds and no zone. */
export const formatDate = (ms: number) => new Date(ms).toISOString().slice(0, 19);

/** Moves a date by some hours. Null and zero dates pass through, as they do in WordPress. */
export function shiftDate(date: string, hours: number) {
  const ms = hours === 0 ? Number.NaN : Date.parse(`${date}Z`);
  return Number.isNaN(ms) || date.startsWith('-') ? date : formatDate(ms + hours * HOUR_MS);
}

/** The state of a site: its tables, clock and time zone. */
export function createSite() {
  const tables = new Map([...RESOURCES, REVISIONS].map((resource) => [resource.base, createTable()]));
  const table = (base: string) => tables.get(base) as Table;
  let clockOffsetMs = 0;

  return {
    url: '',
    offsetHours: 0,
    clock: {
      now: () => Date.now() + clockOffsetMs,
      advance(ms: number) {
        clockOffsetMs += ms;
      },
    },
    table,

    /** A post of any type: they share one sequence of IDs. */
    findPost(id: number): { resource: Resource; row: Row } | undefined {
      for (const resource of POST_TYPES) {
        const row = table(resource.base).get(id);
        if (row) return { resource, row };
      }
    },

    /** How many published posts name `id` in `field`: a term's count, or an author's. */
    countPublished(field: string, id: number) {
      let total = 0;
      for (const { base, fields } of POST_TYPES) {
        if (!fields.includes(field)) continue;
        const counts = table(base).memo(`count ${field}`, () => {
          const result = new Map<number, number>();
          for (const row of table(base).rows) {
            if (row.status !== 'publish') continue;
            const values = Array.isArray(row[field]) ? row[field] : [row[field]];
            for (const value of values) result.set(value, (result.get(value) ?? 0) + 1);
          }
          return result;
        });
        total += counts.get(id) ?? 0;
      }
      return total;
    },
  };
}

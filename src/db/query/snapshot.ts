/** Which transactions had ended when a statement began. Where two are equal, nothing was written in between. */
export type Snapshot = string | null;

/** Null on a standby, whose snapshots do not name the transactions that are under way. */
export const SNAPSHOT = 'case when not pg_is_in_recovery() then pg_current_snapshot()::text end';

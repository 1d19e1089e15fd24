import type { Loop } from '../base/loop.ts';
import type { RunningWorker } from '../queues/queues.ts';

/** What a role has started, for `startRoles` to stop. */
export type Parts = { loops: Pick<Loop, 'stop'>[]; workers: RunningWorker[]; unsubscribe?: () => void };

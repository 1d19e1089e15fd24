import type { Entity } from '../../sync/entity.ts';
import type { ResourceView } from '../resource-view.ts';
import type { SiteAccess } from '../site-access.ts';

/** One post-fetch job's claim. */
export type Batch = {
  access: SiteAccess;
  resource: ResourceView;
  claim: string;
  /** The entities that are claimed and not yet settled, as they stood at the claim. */
  open: Map<number, Entity>;
  counts: { fetched: number; removed: number; failed: number };
};

// What both entry points export.

export type {
  ChangeRecord,
  ChangesOptions,
  Collection,
  CollectionOptions,
  LoadState,
  MirrorSite,
  PageResult,
  Pager,
  PagerOptions,
  PagerSnapshot,
} from './collections/types.ts';
export { type ErrorCode, WpmirrorError } from './sync/errors.ts';
export type { Filter } from './sync/filter.ts';
export type { Item, ItemData, ItemState, TreeNode } from './sync/item.ts';
export type { ListInfo } from './sync/list-info.ts';

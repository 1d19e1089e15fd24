import type { ComponentChildren } from 'preact';
import type { Item } from '../../src/client.ts';
import { Badge } from '../badge.tsx';
import { dayOf } from '../format.ts';
import { ITEM_LOOKS, titleOf } from './item-looks.ts';

/** Without an item it is a placeholder. With one that has no body yet, only the title is. */
export function ItemRow({ item, children }: { item: Item | undefined; children?: ComponentChildren }) {
  if (!item) {
    return (
      <span class="words">
        <span class="placeholder" />
        <span class="placeholder short" />
        <span class="unseen">Loading</span>
      </span>
    );
  }
  const title = titleOf(item) ?? (item.error && 'Could not be fetched');
  const facts = item.error ? [item.error] : [item.data?.status, item.data?.slug];
  return (
    <>
      {children}
      <span class="words">
        {title ? <span class="title clip">{title}</span> : <span class="placeholder" />}
        <span class="muted clip">
          {[`#${item.id}`, ...facts].filter((each) => each && typeof each === 'string').join(' · ')}
        </span>
      </span>
      <span class="muted wide-only" title="Last modified">
        {dayOf(item.modifiedGmt)}
      </span>
      <span class="state">
        <Badge {...ITEM_LOOKS[item.state]} />
      </span>
    </>
  );
}

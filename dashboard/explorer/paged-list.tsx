import { useEffect, useState } from 'preact/hooks';
import type { Pager, PagerSnapshot } from '../../src/client.ts';
import { ItemRow } from './item-row.tsx';
import { Toolbar } from './toolbar.tsx';
import type { OpenList } from './use-collection.ts';
import { VirtualList } from './virtual-list.tsx';

const PAGING = { pageSize: 20, prefetchDistance: 25, initialLoadSize: 40, maxSize: 120 };

export function PagedList({ collection, info, onOpen }: OpenList & { onOpen: (id: number) => void }) {
  const [state, setState] = useState<{ pager: Pager; snapshot: PagerSnapshot }>();
  const [refreshes, setRefreshes] = useState(0);
  useEffect(() => {
    const pager = collection.pager(PAGING);
    pager.subscribe((snapshot) => setState({ pager, snapshot }));
    setState({ pager, snapshot: pager.getSnapshot() });
    return pager.close;
  }, [collection]);
  if (!state) return null;

  const { pager, snapshot } = state;
  const { items, offset, placeholdersAfter, loadState } = snapshot;
  const error = Object.values(loadState).find((each) => each.error)?.error;
  const total = offset + items.length + placeholdersAfter;
  // The site is read page by page. With room for its whole list, one drag of the scrollbar would fetch every page.
  const reachable = Math.min(total, info.itemCount + info.perPage);
  const awaitsFirstRows = total === 0 && !error && !info.error && (!info.loaded || info.itemCount > 0);
  const itemAt = (position: number) => items[position - offset];

  async function refresh(): Promise<void> {
    setRefreshes(refreshes + 1);
    pager.refresh();
    for await (const next of pager) if (next.loadState.refresh.state !== 'loading') return;
  }

  return (
    <>
      <Toolbar
        collection={collection}
        info={info}
        hasFailedItems={items.some((item) => item.error !== undefined)}
        error={error}
        onRetry={error ? pager.retry : refresh}
        onRefresh={refresh}
      />
      <VirtualList
        key={refreshes}
        kind="listbox"
        count={awaitsFirstRows ? PAGING.pageSize : reachable}
        emptyText={info.loaded ? 'Nothing matches.' : ''}
        onPosition={pager.jumpTo}
        onOpen={(position) => {
          const item = itemAt(position);
          if (item) onOpen(item.id);
        }}
        rowAt={(position) => ({
          content: <ItemRow item={itemAt(position)} />,
          aria: { 'aria-posinset': position + 1, 'aria-setsize': total || -1, 'aria-busy': !itemAt(position) },
        })}
      />
    </>
  );
}

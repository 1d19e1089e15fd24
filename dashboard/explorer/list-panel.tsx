import { useState } from 'preact/hooks';
import { Notice } from '../notice.tsx';
import { ItemDialog } from './item-dialog.tsx';
import { PagedList } from './paged-list.tsx';
import { Tree } from './tree.tsx';
import { type ListChoice, useCollection } from './use-collection.ts';

export function ListPanel({ list }: { list: ListChoice }) {
  const { opened, error, reopen } = useCollection(list);
  const [shownId, setShownId] = useState<number>();
  const View = list.isTree ? Tree : PagedList;
  return (
    <section class="card list" aria-label={`${list.resource} of ${list.site}`}>
      <Notice message={error}>
        <button type="button" onClick={reopen}>
          Try again
        </button>
      </Notice>
      {opened ? <View {...opened} onOpen={setShownId} /> : !error && <p class="empty">Loading…</p>}
      {shownId !== undefined && (
        <ItemDialog site={list.site} resource={list.resource} id={shownId} onClose={() => setShownId(undefined)} />
      )}
    </section>
  );
}

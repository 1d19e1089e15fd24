import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Item } from '../../src/client.ts';
import { Action } from '../action.tsx';
import { client } from '../api.ts';
import { Badge } from '../badge.tsx';
import { Notice } from '../notice.tsx';
import { ITEM_LOOKS, titleOf } from './item-looks.ts';
import { Json } from './json.tsx';

type Props = { site: string; resource: string; id: number; onClose: () => void };

export function ItemDialog({ site, resource, id, onClose }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [found, setFound] = useState<{ item: Item | undefined }>();
  const [retryError, setRetryError] = useState('');
  const item = found?.item;
  useLayoutEffect(() => dialog.current?.showModal(), []);
  useEffect(() => client.site(site).onItem(resource, id, (next) => setFound({ item: next })), [site, resource, id]);

  return (
    <dialog ref={dialog} aria-labelledby="item-title" closedby="any" onClose={onClose}>
      <header>
        <div>
          <h2 id="item-title">{(item && titleOf(item)) ?? `Item ${id}`}</h2>
          <p class="muted">
            {site} · {resource} · #{id}
          </p>
        </div>
        <button type="button" onClick={() => dialog.current?.close()}>
          Close
        </button>
      </header>
      {item && (
        <p class="item-state muted">
          <Badge {...ITEM_LOOKS[item.state]} /> {ITEM_LOOKS[item.state].meaning}
        </p>
      )}
      <Notice message={item?.error && (retryError || item.error)}>
        <Action run={() => client.site(site).item(resource, id, { fetch: true })} onError={setRetryError}>
          Retry
        </Action>
      </Notice>
      {item?.data && <Json value={item.data} />}
      {!item && <p class="empty">{found ? 'The mirror no longer holds this item.' : 'Loading…'}</p>}
    </dialog>
  );
}

import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import type { ListInfo } from '../../src/client.ts';
import { Action } from '../action.tsx';
import { Ago } from '../ago.tsx';
import { counted, number } from '../format.ts';
import { Notice } from '../notice.tsx';
import type { OpenList } from './use-collection.ts';

type Props = OpenList & {
  hasFailedItems: boolean;
  /** Why the view could not load, and what loads it again. */
  error: string | undefined;
  onRetry: () => void;
  onRefresh: () => Promise<unknown>;
};

function countText({ loaded, itemCount, totalItems, hasMorePages }: ListInfo): string {
  if (!loaded) return 'Not fetched yet';
  return hasMorePages && totalItems !== null
    ? `${number(itemCount)} of ${counted(totalItems, 'item')}`
    : counted(itemCount, 'item');
}

function stateText({ state, lastPageFetchedAt }: ListInfo): ComponentChildren {
  if (state === 'fetching_first_page') return 'fetching the first page…';
  if (state === 'fetching_next_page') return 'fetching the next page…';
  if (lastPageFetchedAt === null) return null;
  return (
    <>
      listed <Ago time={lastPageFetchedAt} />
    </>
  );
}

export function Toolbar({ collection, info, hasFailedItems, error, onRetry, onRefresh }: Props) {
  const [actionError, setActionError] = useState('');
  function tryAgain(): void {
    setActionError('');
    onRetry();
  }
  return (
    <>
      <div class="toolbar">
        <p>
          <strong role="status">{countText(info)}</strong> <span class="muted">{stateText(info)}</span>
        </p>
        {hasFailedItems && (
          <Action run={() => collection.retryFailed()} onError={setActionError}>
            Retry failed
          </Action>
        )}
        <Action run={onRefresh} onError={setActionError}>
          Refresh
        </Action>
        {info.mode === 'paged' && (
          <Action run={() => collection.loadNextPage()} onError={setActionError} disabled={!info.hasMorePages}>
            Load more
          </Action>
        )}
      </div>
      <Notice message={error || info.error || actionError}>
        <button type="button" onClick={tryAgain}>
          Try again
        </button>
      </Notice>
    </>
  );
}

import { useEffect, useState } from 'preact/hooks';
import type { Collection, Filter, ListInfo } from '../../src/client.ts';
import { client } from '../api.ts';
import { explain } from '../session.ts';

export type ListChoice = { site: string; resource: string; filter: Filter; isTree: boolean };
export type OpenList = { collection: Collection; info: ListInfo };

/** Opens a list and follows its info. The caller is keyed by its list, so only `reopen` opens it a second time. */
export function useCollection(list: ListChoice): { opened?: OpenList; error?: string; reopen: () => void } {
  const [state, setState] = useState<{ opened?: OpenList; error?: string }>({});
  const [choice, setChoice] = useState(list);
  useEffect(() => {
    let stopped = false;
    let stopObserving: (() => void) | undefined;
    async function open({ site, resource, filter, isTree }: ListChoice): Promise<void> {
      // A tree needs every page: in a part of the list, a child whose parent comes later would pass for a root.
      const collection = await client.site(site).collection(resource, filter, { complete: isTree });
      const show = (info: ListInfo): void => setState({ opened: { collection, info } });
      const info = await collection.info();
      if (stopped) return;
      show(info);
      stopObserving = collection.onInfo(show);
    }
    setState({});
    open(choice).catch((error: unknown) => stopped || setState({ error: explain(error) }));
    return () => {
      stopped = true;
      stopObserving?.();
    };
  }, [choice]);
  return { ...state, reopen: () => setChoice({ ...choice }) };
}

import { useEffect, useMemo, useState } from 'preact/hooks';
import type { TreeNode } from '../../src/client.ts';
import { explain } from '../session.ts';
import { ItemRow } from './item-row.tsx';
import { Toolbar } from './toolbar.tsx';
import type { OpenList } from './use-collection.ts';
import { VirtualList } from './virtual-list.tsx';

const MAX_INDENT = 8;

type Line = { node: TreeNode; level: number; place: number; siblings: number };

function linesOf(nodes: TreeNode[], folded: ReadonlySet<number>, level = 1): Line[] {
  return nodes.flatMap((node, n) => [
    { node, level, place: n + 1, siblings: nodes.length },
    ...(folded.has(node.id) ? [] : linesOf(node.children, folded, level + 1)),
  ]);
}

const hasFailed = (node: TreeNode): boolean => node.error !== undefined || node.children.some(hasFailed);

export function Tree({ collection, info, onOpen }: OpenList & { onOpen: (id: number) => void }) {
  const [roots, setRoots] = useState<TreeNode[]>();
  const [error, setError] = useState('');
  const [folded, setFolded] = useState<ReadonlySet<number>>(new Set());
  const lines = useMemo(() => linesOf(roots ?? [], folded), [roots, folded]);
  const fail = (cause: unknown): void => setError(explain(cause));
  const read = (): Promise<void> => collection.tree().then(setRoots, fail);

  async function refresh(): Promise<void> {
    setError('');
    await collection.refresh().then(read, fail);
  }

  useEffect(() => {
    void (info.loaded ? read() : refresh());
    return collection.onData(read);
  }, [collection]);

  function toggle(id: number): void {
    setFolded(new Set(folded.has(id) ? [...folded].filter((each) => each !== id) : [...folded, id]));
  }

  /** Right unfolds, then steps in. Left folds, then steps out. */
  function onKey(key: string, position: number): number | undefined {
    const line = lines[position];
    if (!line || (key !== 'ArrowLeft' && key !== 'ArrowRight')) return undefined;
    const { id, children } = line.node;
    if (children.length > 0 && folded.has(id) === (key === 'ArrowRight')) {
      toggle(id);
      return position;
    }
    if (key === 'ArrowRight') return children.length > 0 ? position + 1 : position;
    return line.level === 1 ? position : lines.findLastIndex(({ level }, n) => n < position && level < line.level);
  }

  function rowAt(position: number) {
    const { node, level, place, siblings } = lines[position] as Line;
    const isParent = node.children.length > 0;
    return {
      aria: {
        'aria-level': level,
        'aria-posinset': place,
        'aria-setsize': siblings,
        'aria-expanded': isParent ? !folded.has(node.id) : undefined,
      },
      content: (
        <ItemRow item={node}>
          <span
            class="fold"
            style={{ '--indent': Math.min(level - 1, MAX_INDENT) }}
            aria-hidden="true"
            onClick={(event) => {
              if (!isParent) return;
              event.stopPropagation();
              toggle(node.id);
            }}
          />
        </ItemRow>
      ),
    };
  }

  return (
    <>
      <Toolbar
        collection={collection}
        info={info}
        hasFailedItems={roots?.some(hasFailed) ?? false}
        error={error}
        onRetry={refresh}
        onRefresh={refresh}
      />
      <VirtualList
        kind="tree"
        count={lines.length}
        emptyText={error || info.error ? '' : roots && info.loaded ? 'Nothing matches.' : 'Loading…'}
        rowAt={rowAt}
        onKey={onKey}
        onOpen={(position) => onOpen((lines[position] as Line).node.id)}
      />
    </>
  );
}

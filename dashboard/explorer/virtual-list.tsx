import type { AriaAttributes, ComponentChildren } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';

const ROW_PX = 52;
const SPARE_ROWS = 4;

type Props = {
  kind: 'listbox' | 'tree';
  count: number;
  emptyText: string;
  rowAt: (position: number) => { content: ComponentChildren; aria: AriaAttributes };
  onOpen: (position: number) => void;
  /** Hears which row is in the middle of the view. */
  onPosition?: (position: number) => void;
  /** Handles a further key, and returns the row to move to. */
  onKey?: (key: string, position: number) => number | undefined;
};

/** Draws only the rows in view. Focus stays on the list itself, since a row may be gone after any scroll. */
export function VirtualList({ kind, count, emptyText, rowAt, onOpen, onPosition, onKey }: Props) {
  const scroller = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const [rowsInView, setRowsInView] = useState(1);
  const [chosen, setChosen] = useState(0);
  const active = Math.min(chosen, count - 1);
  const middle = top + (rowsInView >> 1);
  const from = Math.max(0, top - SPARE_ROWS);
  const to = Math.min(count, top + rowsInView + 1 + SPARE_ROWS);

  useLayoutEffect(() => {
    const element = scroller.current as HTMLDivElement;
    const observer = new ResizeObserver(() => setRowsInView(Math.ceil(element.clientHeight / ROW_PX)));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  useEffect(() => onPosition?.(middle), [middle, onPosition]);

  function moveTo(wanted: number): void {
    const element = scroller.current as HTMLDivElement;
    const position = Math.max(0, Math.min(wanted, count - 1));
    const lowest = (position + 1) * ROW_PX - element.clientHeight;
    element.scrollTop = Math.min(position * ROW_PX, Math.max(element.scrollTop, lowest));
    setChosen(position);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (count === 0 || event.altKey || event.ctrlKey || event.metaKey) return;
    // After a scroll by other means, the keys go on from what is in view.
    const at = active >= from && active < to ? active : Math.min(top, count - 1);
    const page = Math.max(1, rowsInView - 1);
    const targets: Record<string, number> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Home: 0,
      End: count - 1,
    };
    const opens = event.key === 'Enter' || event.key === ' ';
    const target = opens ? at : (targets[event.key] ?? onKey?.(event.key, at));
    if (target === undefined) return;
    event.preventDefault();
    moveTo(target);
    if (opens) onOpen(at);
  }

  const rows = Array.from({ length: Math.max(0, to - from) }, (_, n) => {
    const position = from + n;
    const { content, aria } = rowAt(position);
    const option = {
      ...aria,
      role: kind === 'tree' ? 'treeitem' : 'option',
      'aria-selected': position === active,
      onClick() {
        setChosen(position);
        onOpen(position);
      },
    } as const;
    return (
      <div key={position} id={`row-${position}`} class="row" style={{ top: `${position * ROW_PX}px` }} {...option}>
        {content}
      </div>
    );
  });
  const widget = {
    role: kind,
    tabIndex: 0,
    'aria-label': 'Items',
    'aria-activedescendant': active >= from && active < to ? `row-${active}` : undefined,
    onKeyDown,
  };

  return (
    <>
      {count === 0 && <p class="empty">{emptyText}</p>}
      <div
        ref={scroller}
        class="rows"
        onScroll={(event) => setTop(Math.max(0, Math.floor(event.currentTarget.scrollTop / ROW_PX)))}
        {...widget}
      >
        <div style={{ height: `${count * ROW_PX}px`, '--row': `${ROW_PX}px` }}>{rows}</div>
      </div>
    </>
  );
}

const listenersOf = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `listener` when the signal is aborted, and returns a function that takes it off. All share one event listener:
 * Node prints a warning at the eleventh, and the way to raise that limit does not exist in browsers.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const listeners = listenersOf.get(signal) ?? new Set();
  if (!listenersOf.has(signal)) {
    listenersOf.set(signal, listeners);
    signal.addEventListener('abort', () => {
      for (const each of [...listeners]) each();
    });
  }
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

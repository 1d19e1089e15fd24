export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function without(value: unknown, [key = '', ...rest]: string[]): unknown {
  if (!isRecord(value) || !Object.hasOwn(value, key)) return value;
  if (rest.length === 0) {
    const { [key]: _dropped, ...others } = value;
    return others;
  }
  const inner = without(value[key], rest);
  return inner === value[key] ? value : { ...value, [key]: inner };
}

/** `value` without these paths, each given as its keys. Only what held one is copied. */
export function withoutPaths(value: unknown, paths: readonly string[][]): unknown {
  return paths.reduce(without, value);
}

/** What stands at a dotted path, if anything. */
export function valueAt(value: unknown, path: string): unknown {
  return path.split('.').reduce((inner, key) => (isRecord(inner) ? inner[key] : undefined), value);
}

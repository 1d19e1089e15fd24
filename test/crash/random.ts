import { createHash } from 'node:crypto';

/** Numbers that depend only on the seed and on the name of the stream, so that one stream never shifts another. */
export function createRandom(seed: string, stream: string) {
  let drawn = 0;
  const next = () => createHash('sha256').update(`${seed} ${stream} ${drawn++}`).digest().readUInt32BE() / 2 ** 32;
  return {
    next,
    between: (min: number, max: number) => Math.floor(min + next() * (max - min)),
    pick: <T>(items: T[]): T => items[Math.floor(next() * items.length)],
    shuffle: <T>(items: T[]): T[] =>
      items
        .map((item) => ({ item, rank: next() }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ item }) => item),
  };
}

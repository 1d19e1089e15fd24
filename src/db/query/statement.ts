export type Statement = { text: string; parameters: unknown[] };

/** Makes a value a parameter, and gives its placeholder. No value reaches a statement in any other way. */
export type Bind = (value: unknown) => string;

/** Plain text, since each of the driver's own fragments is a promise, and a reader's query would need dozens. */
export function statementOf(write: (bind: Bind) => string): Statement {
  const parameters: unknown[] = [];
  return { text: write((value) => `$${parameters.push(value)}`), parameters };
}

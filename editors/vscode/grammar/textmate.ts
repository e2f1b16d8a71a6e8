// The shape of a TextMate grammar, and helpers to write one.

export interface Rule {
  name?: string;
  contentName?: string;
  include?: string;
  match?: string;
  begin?: string;
  end?: string;
  captures?: Captures;
  beginCaptures?: Captures;
  endCaptures?: Captures;
  patterns?: Rule[];
}

export interface Grammar {
  scopeName: string;
  patterns: Rule[];
  repository: Record<string, Rule>;
}

type Captures = Record<number, Rule>;

/** An Oniguruma pattern, with its backslashes kept as they are written. */
export const re = String.raw;

/** Themes match a scope by its start; by convention its end names the language. */
export const scope = (name: string): string => `${name}.torok`;

/** Gives each group of a pattern, from the first on, a scope or a rule. */
export function groups(...parts: (string | Rule)[]): Captures {
  const rules = parts.map((part) => (typeof part === "string" ? { name: scope(part) } : part));
  return Object.fromEntries(rules.map((rule, index) => [index + 1, rule]));
}

/** A pattern that has one scope as a whole. */
export const token = (name: string, match: string): Rule => ({ name: scope(name), match });

/** A pattern whose groups have a scope or a rule each. */
export const phrase = (match: string, ...parts: (string | Rule)[]): Rule => ({
  match,
  captures: groups(...parts),
});

/** Any of the rules. The earliest match in the line wins, and on a tie the first rule. */
export const anyOf = (...patterns: Rule[]): Rule => ({ patterns });

/** A rule from the repository of the same grammar. */
export const own = (name: string): Rule => ({ include: `#${name}` });

/** A rule from the repository of `shared.ts`. */
export const shared = (name: string): Rule => ({ include: `source.torok#${name}` });

/** Braces as a region, so that their `}` does not end whatever they stand in. */
export const braces = (...patterns: Rule[]): Rule => ({
  begin: re`(\{)`,
  end: re`(\})`,
  captures: groups("punctuation.section.braces"),
  patterns,
});

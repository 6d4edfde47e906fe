/** Orders by UTF-16 unit, so that the locale cannot change the output. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** The first few, for a message. */
export function listed(names: readonly string[], limit: number): string {
  return [...names.slice(0, limit), ...(names.length > limit ? ["..."] : [])].join(", ");
}

/** `TradeEvent` and `trade event` become `trade_event`. Only `[a-z0-9_]` is left, or nothing. */
export function snakeCase(text: string): string {
  return text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3_$2$4")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "_")
    .replace(/^_|_$/g, "");
}

/** Hands out names, numbering the repeats in the order in which they are asked for. */
export class NamePool {
  readonly #nextNumber = new Map<string, number>();
  readonly #numbered: (name: string, count: number) => string;

  constructor(numbered = (name: string, count: number): string => `${name}_${count}`) {
    this.#numbered = numbered;
  }

  has(name: string): boolean {
    return this.#nextNumber.has(name);
  }

  take(name: string): string {
    let unique = name;
    while (this.has(unique)) {
      const count = this.#nextNumber.get(name) ?? 2;
      this.#nextNumber.set(name, count + 1);
      unique = this.#numbered(name, count);
    }
    this.#nextNumber.set(unique, 2);
    return unique;
  }
}

export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group === undefined) groups.set(key, [item]);
    else group.push(item);
  }
  return groups;
}

export function csvText(rows: readonly (readonly string[])[], delimiter = ","): string {
  const cell = (text: string): string =>
    /["\n\r]|^\s|\s$/.test(text) || text.includes(delimiter)
      ? `"${text.replaceAll('"', '""')}"`
      : text;
  return rows.map((row) => `${row.map(cell).join(delimiter)}\n`).join("");
}

export function indent(text: string, width = 2): string {
  const margin = " ".repeat(width);
  return margin + text.replaceAll("\n", `\n${margin}`);
}

/** FNV-1a, as eight hexadecimal digits. */
export function digest(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

/** Lines of whole words, none longer than `width` unless one word is. */
export function wrapWords(text: string, width: number): string[] {
  return text.match(new RegExp(String.raw`\S.{0,${width - 1}}(?= |$)|\S+`, "g")) ?? [];
}

/** A pattern that matches just the text, outside a class of characters. */
export function regexLiteral(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&");
}

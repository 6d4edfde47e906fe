/** JSON with the place of every value, and numbers with all their digits. */
import { printParseErrorCode, visit } from "jsonc-parser";
import { finding, Refusal, type Reporter } from "../diagnostics/reporter.ts";
import type { Span } from "../ir/span.ts";
import { LIMITS } from "../limits.ts";

export type Key = string | number;

export interface JsonDocument {
  readonly value: unknown;
  /** In JSON, whose standard has no comments. */
  readonly firstComment?: Span | undefined;
  /** Of the member `key` of an object or array, or else of the container's opening bracket. */
  spanOf(container: object, key?: Key): Span;
  /** In the order of the text, where JavaScript would put keys that look like numbers first. */
  keysOf(container: object): string[];
  /** Of the key itself. */
  keySpanOf(container: object, key: string): Span;
  /** A number as it was written: `JSON.parse` would lose digits and scale. */
  numberText(container: object, key: Key): string;
  /** Of the value that a JSON pointer names, or of the nearest one above it. */
  spanAt(pointer: string): Span;
}

export interface Place {
  readonly span: Span;
  readonly members: Map<string, Span>;
  readonly keys: Map<string, Span>;
}

const PROBLEMS: Readonly<Record<string, string>> = {
  InvalidSymbol: "this is not a JSON value",
  PropertyNameExpected: "expected a name in double quotes",
  ValueExpected: "expected a value",
  ColonExpected: "expected ':'",
  CommaExpected: "expected ','",
  CloseBraceExpected: "expected '}'",
  CloseBracketExpected: "expected ']'",
  EndOfFileExpected: "expected the end of the file",
  UnexpectedEndOfString: "this string is never closed",
};

export function parseJson(
  file: string,
  text: string,
  reporter: Reporter,
): JsonDocument | undefined {
  const places = new Map<object, Place>();
  const top: unknown[] = [];
  const open: { readonly container: object; key: string }[] = [];
  const spanFrom = (start: number, length: number): Span => ({
    file,
    start,
    end: start + Math.max(length, 1),
  });
  const add = (value: unknown, span: Span): void => {
    const { container = top, key = "" } = open.at(-1) ?? {};
    const name = Array.isArray(container) ? String(container.length) : key;
    // Plain assignment would treat the key `__proto__` as a change of prototype.
    Object.defineProperty(container, name, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
    places.get(container)?.members.set(name, span);
  };
  const begin = (container: object, offset: number): void => {
    const span = spanFrom(offset, 1);
    if (open.length >= LIMITS.jsonNesting) {
      throw new Refusal(
        finding("limit-exceeded", span, {
          what: "the nesting here",
          limit: `${LIMITS.jsonNesting} levels`,
          hint: "flatten it",
        }),
      );
    }
    add(container, span);
    places.set(container, { span, members: new Map(), keys: new Map() });
    open.push({ container, key: "" });
  };
  let firstComment: Span | undefined;
  try {
    visit(text, {
      onComment: (offset, length) => {
        firstComment ??= spanFrom(offset, length);
      },
      onObjectBegin: (offset) => begin({}, offset),
      onArrayBegin: (offset) => begin([], offset),
      onObjectEnd: () => open.pop(),
      onArrayEnd: () => open.pop(),
      onObjectProperty: (key, offset, length) => {
        const current = open.at(-1) ?? { container: top, key };
        if (Object.hasOwn(current.container, key)) {
          const repeated = {
            keyword: key,
            reason: "it stands twice in this object, and only the last counts",
            hint: "merge the two, or remove one",
          };
          reporter.report("ignored-keyword", spanFrom(offset, length), repeated);
        }
        current.key = key;
        places.get(current.container)?.keys.set(key, spanFrom(offset, length));
      },
      onLiteralValue: (value: unknown, offset, length) => add(value, spanFrom(offset, length)),
      onError: (code, offset, length) => {
        const problem = PROBLEMS[printParseErrorCode(code)] ?? "this is not valid JSON";
        const at = Math.min(offset, Math.max(text.trimEnd().length - 1, 0));
        throw new Refusal(
          finding("syntax", spanFrom(at, length), {
            problem,
            hint: "look for a missing or extra comma, quote or bracket",
          }),
        );
      },
    });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    reporter.add(error.found);
    return undefined;
  }
  return { ...locatedDocument(top[0], spanFrom(0, 1), places, text), firstComment };
}

export function locatedDocument(
  value: unknown,
  start: Span,
  places: ReadonlyMap<object, Place>,
  text: string,
): JsonDocument {
  const spanOf = (container: object, key?: Key): Span => {
    const place = places.get(container);
    return (
      (key === undefined ? undefined : place?.members.get(String(key))) ?? place?.span ?? start
    );
  };
  return {
    value,
    spanOf,
    keysOf: (container) =>
      Object.keys(container).sort(
        (a, b) => spanOf(container, a).start - spanOf(container, b).start,
      ),
    keySpanOf: (container, key) => places.get(container)?.keys.get(key) ?? spanOf(container, key),
    numberText: (container, key) =>
      text.slice(spanOf(container, key).start, spanOf(container, key).end),
    spanAt: (pointer) => {
      let [current, span] = [value, start];
      for (const key of pointerKeys(pointer)) {
        if (typeof current !== "object" || current === null) break;
        span = spanOf(current, key);
        current = Reflect.get(current, key);
      }
      return span;
    },
  };
}

export function pointerKeys(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** What a JSON pointer names in a value. Undefined if there is nothing. */
export function valueAt(root: unknown, pointer: string): unknown {
  return pointerKeys(pointer).reduce<unknown>(
    (value, key) =>
      typeof value === "object" && value !== null && Object.hasOwn(value, key)
        ? Reflect.get(value, key)
        : undefined,
    root,
  );
}

/** JSON Lines, a JSON array, or JSON objects one after another. */
import type { Field } from "../ir/types.ts";
import { isJsonObject, jsonTextOf, memberOf, parseJsonValue } from "./json-values.ts";
import { countMatches, matchNames, noFieldError } from "./names.ts";
import { BATCH_SIZE, type DataRecord, type Remarks, type Table } from "./source.ts";
import { headOf, type Text } from "./text.ts";

/** A byte-order mark, which joining files leaves inside, and what starts a record in a JSON text sequence. */
const MARKS = "\ufeff\x1e";
const SEPARATOR = new RegExp(String.raw`[\s,${MARKS}]`);
const LEADING_MARK = new RegExp(`^[${MARKS}]`);

interface Piece {
  readonly line: number;
  readonly text: string;
}

interface Parsed extends Piece {
  /** Undefined if the text is not JSON. */
  readonly value: unknown;
  readonly problem?: string;
}

/** Cuts text into the values at its top level, or in the arrays there. */
class Scanner {
  #line: number;
  #start = 0;
  #text = "";
  #depth = 0;
  #state: "code" | "string" | "escape" = "code";
  #isInArray = false;

  constructor(line = 1) {
    this.#line = line;
  }

  /** An array that is never closed was cut short, and that must show. */
  *end(): Generator<Piece> {
    if (this.#text.trim() !== "" || this.#isInArray)
      yield { line: this.#text === "" ? this.#line : this.#start, text: this.#text.trim() || "[" };
  }

  *feed(chunk: string): Generator<Piece> {
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk.charAt(at);
      const isBetween = this.#depth === 0 && this.#state === "code";
      const separates =
        isBetween && (SEPARATOR.test(character) || character === (this.#isInArray ? "]" : "["));
      if (separates) {
        const text = this.#text + chunk.slice(from, at);
        if (text !== "") yield { line: this.#start, text };
        [this.#text, from] = ["", at + 1];
        if (character === "[" || character === "]") this.#isInArray = character === "[";
      } else if (from === at && this.#text === "") this.#start = this.#line;
      if (character === "\n") this.#line += 1;
      if (!separates && this.#closes(character)) {
        yield { line: this.#start, text: this.#text + chunk.slice(from, at + 1) };
        [this.#text, from] = ["", at + 1];
      }
    }
    this.#text += chunk.slice(from);
  }

  #closes(character: string): boolean {
    if (this.#state !== "code") {
      // No string spans lines, so a missing quote spoils one record and not the rest of the file.
      const ends = character === "\n" || (this.#state === "string" && character === '"');
      this.#state = ends
        ? "code"
        : this.#state === "string" && character === "\\"
          ? "escape"
          : "string";
    } else if (character === '"') this.#state = "string";
    else if (character === "{" || character === "[") this.#depth += 1;
    else if (character === "}" || character === "]") {
      this.#depth = Math.max(this.#depth - 1, 0);
      return this.#depth === 0;
    }
    return false;
  }
}

async function* scanned(text: Text): AsyncGenerator<Piece[]> {
  const scanner = new Scanner();
  for await (const chunk of text()) yield [...scanner.feed(chunk)];
  yield [...scanner.end()];
}

async function* lines(text: Text): AsyncGenerator<Piece[]> {
  let [rest, line] = ["", 0];
  const numbered = (texts: string[]): Piece[] =>
    texts
      .map((each) => ({ line: ++line, text: each.replace(LEADING_MARK, "") }))
      .filter((piece) => piece.text.trim() !== "");
  for await (const chunk of text()) {
    const texts = chunk.split("\n");
    texts[0] = rest + texts[0];
    rest = texts.pop() ?? "";
    yield numbered(texts);
  }
  yield numbered([rest]);
}

/** `isWhole`: a record is not an object of fields, but the value of the only one. */
export async function jsonTable(
  path: string,
  text: Text,
  fields: readonly Field[],
  isWhole: boolean,
  remarks: Remarks,
): Promise<Table> {
  const head = await headOf(text);
  const isValue = (line: string): boolean =>
    (isWhole || line[0] === "{") && parseJsonValue(line) !== undefined;
  const [first = "", ...others] = head.trimStart().split("\n", 20);
  const isArray = first.startsWith("[") && !(isWhole && isValue(first));
  // A damaged line among whole ones spoils only itself. So lines are preferred wherever there are some.
  const isLines = !isArray && (isValue(first) || (first.trim() !== "{" && others.some(isValue)));
  const joined = (line: number, what = "records that are not one to a line"): void =>
    remarks.handled(path, line, what, "save the file as JSON Lines");

  function* valuesIn(piece: Piece): Generator<Parsed> {
    const value = parseJsonValue(piece.text);
    if (!isLines) joined(piece.line);
    const inner =
      isJsonObject(value) && !isWhole && countMatches(Object.keys(value), fields) === 0
        ? Object.values(value).filter(Array.isArray)
        : [];
    const [wrapped] = inner.filter(
      (items) => isJsonObject(items[0]) && countMatches(Object.keys(items[0]), fields) > 0,
    );
    const list =
      wrapped ??
      (Array.isArray(value) && isLines && !isWhole && value.every(isJsonObject)
        ? value
        : undefined);
    if (wrapped) joined(piece.line, "records inside another object");
    if (list) {
      for (const item of list) yield { line: piece.line, text: jsonTextOf(item), value: item };
      return;
    }
    const scanner = new Scanner(piece.line);
    const parts =
      value === undefined && isLines ? [...scanner.feed(piece.text), ...scanner.end()] : [];
    const parsed = parts.map((part) => ({ ...part, value: parseJsonValue(part.text) }));
    if (parsed.length < 2 || !isJsonObject(parsed[0]?.value)) yield { ...piece, value };
    else if (parsed.every((part) => isJsonObject(part.value))) {
      joined(piece.line);
      yield* parsed;
    } else yield { ...piece, value: parsed[0].value, problem: "text follows the record" };
  }

  async function* batches(): AsyncGenerator<Parsed[]> {
    let batch = [];
    for await (const pieces of (isLines ? lines : scanned)(text))
      for (const piece of pieces)
        for (const each of valuesIn(piece)) {
          if (batch.push(each) < BATCH_SIZE) continue;
          yield batch;
          batch = [];
        }
    yield batch;
  }

  const sample = isWhole ? [] : ((await batches().next()).value as { value: unknown }[]);
  const keys = [
    ...new Set(sample.flatMap(({ value }) => (isJsonObject(value) ? Object.keys(value) : []))),
  ];
  if (keys.length > 0 && countMatches(keys, fields) === 0) throw noFieldError(path, fields);
  const place = { path, line: 1, remarks, isSparse: true };
  const names = matchNames(keys, fields, place, (key, field) => key === field).map(
    (index, at) => keys[index] ?? fields[at]?.name,
  );
  const recordOf = ({ line, text: own, value, problem }: Parsed): DataRecord => {
    if (value === undefined) return { line, text: own, values: [], problem: "it is not JSON" };
    if (isWhole) return { line, text: own, values: [value], problem };
    return isJsonObject(value)
      ? {
          line,
          text: own,
          problem,
          values: names.map(
            (name, at) => memberOf(value, name) ?? memberOf(value, fields[at]?.name),
          ),
        }
      : { line, text: own, values: [], problem: "it is not a JSON object" };
  };
  return {
    path,
    records: async function* () {
      for await (const batch of batches()) yield batch.map(recordOf);
    },
  };
}

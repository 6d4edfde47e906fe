/** A source as the settings of the Python readers, which are the fields of their `_Source`. */

import * as sql from "../../ir/build.ts";
import { rawType } from "../../ir/decode.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import { hasFreeKeys, PLAIN_SOURCE } from "../../ir/source.ts";
import { isoDates } from "../../lower/read/dates.ts";
import { sqlExpression } from "./sql.ts";
import * as py from "./syntax.ts";

export type Setting = readonly [name: string, value: py.Python];

function listOf(texts: readonly string[]): py.Python | undefined {
  return texts.length > 0 ? py.list(texts.map(py.string)) : undefined;
}

function dictOf(entries: readonly Setting[]): py.Python | undefined {
  return entries.length > 0 ? py.dict(entries) : undefined;
}

function textsOf(entries: Iterable<readonly [string, string]>): py.Python | undefined {
  return dictOf([...entries].map(([key, value]) => [key, py.string(value)]));
}

/** Those that differ from their defaults. `prefix` starts the names of the constants of exact checks. */
export function sourceSettings(
  entity: NamedEntity,
  prefix: string,
  trace: readonly string[],
): Setting[] {
  const { source, json, input } = entity;
  const ownText = (
    key: "layout" | "delimiter" | "quote" | "encoding" | "decimal",
  ): string | undefined =>
    source[key] === PLAIN_SOURCE[key] ? undefined : py.string(source[key] ?? "");
  const flag = (isSet: boolean | undefined): string | undefined => (isSet ? "True" : undefined);
  const dates = isoDates(entity, ({ name, type }) => sql.column({ name, type: rawType(type) }));
  const settings: Record<string, py.Python | undefined> = {
    layout: ownText("layout"),
    records: listOf(source.records),
    delimiter: ownText("delimiter"),
    quote: ownText("quote"),
    encoding: ownText("encoding"),
    skip_lines: source.skipLines > 0 ? String(source.skipLines) : undefined,
    skips_empty_rows: flag(source.skipsEmptyRows),
    columns: listOf(source.columns),
    headings: textsOf(source.headings),
    dates: dictOf(dates.map(({ name, value }) => [name, sqlExpression(value)])),
    decimal: ownText("decimal"),
    trues: listOf(source.trues),
    falses: listOf(source.falses),
    nulls: listOf(source.nulls),
    options: textsOf(Object.entries(source.options)),
    max_files: source.maxFiles?.toString(),
    takes_whole_floats: flag(json?.takesWholeFloats),
    is_whole: flag(json?.isWhole),
    has_free_keys: flag(hasFreeKeys(input)),
    exact: json?.isEnforced ? py.tuple(`${prefix}_JSON_STEPS`, `${prefix}_JSON_RULES`) : undefined,
    trace: listOf(trace),
  };
  return Object.entries(settings).flatMap(([name, value]) =>
    value ? [[name, value] as const] : [],
  );
}

/** From the text of a JSON record to its fields. A plain record is parsed once. */

import * as sql from "../../ir/build.ts";
import { rawType } from "../../ir/decode.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { hasFreeKeys, plainName, type Source } from "../../ir/source.ts";
import {
  BOOLEAN,
  containsType,
  type DataType,
  type Field,
  INT,
  isInteger,
  STRING,
  type StructType,
  structOf,
} from "../../ir/types.ts";
import { CORRUPT_RECORD } from "../columns.ts";
import { JSON_OPTIONS } from "../decode.ts";
import {
  countKeys,
  firstMisspelt,
  namesIn,
  needsCare,
  respelt,
  withDigitsKept,
  withIntegers,
  withPlainKeys,
} from "./json-text.ts";
import { narrowed, retyped, withTexts } from "./json-types.ts";
import { byPlainName, headingOf, withSpellings } from "./names.ts";
import {
  CAUSE,
  FAULT,
  fieldOf,
  firstOf,
  giving,
  matches,
  NO_TEXT,
  RECORD,
  type Stage,
  setTo,
  setting,
  text,
  unfit,
  type Working,
  working,
} from "./stage.ts";

/** The members of the object in which a record is parsed. */
const [WRAPPED, AFTER] = ["record", "after"];
const JSON_TEXT = working("_json");
const NEEDS_CARE = working("_needs_care", BOOLEAN);
const AS_TEXT = working("_as_text");
/** Past this many values, a fault is traced only to its column. */
const MAX_TRACED_VALUES = 60;

/** The struct of a record's raw values, under the model's names. */
export function fieldsColumn(fields: readonly Field[]): Working & { readonly type: StructType } {
  const type = structOf(fields.map(({ name, type }) => fieldOf({ name, type: rawType(type) })));
  return { ...working("_fields"), type };
}

/** The raw types under the source's headings. With `asText`, every value is a string. */
export function writtenType(source: Source, fields: readonly Field[], asText = false): StructType {
  return retyped(
    fieldsColumn(fields).type,
    (field, path) => headingOf(source, field, path),
    asText,
  );
}

interface Parsing {
  /** The fields that the text has. */
  readonly fields: readonly Field[];
  /** `_fault` is to name the field. */
  readonly isTraced: boolean;
  /** A typed row wrote the text, which may then have NaN, and 1.00 for a whole decimal. */
  readonly isFromRow?: boolean;
  /** True for a record that is known to need no care. */
  readonly isPlain?: Expr;
}

class Parser {
  readonly #entity: NamedEntity;
  readonly #parsing: Parsing;
  readonly #options: Readonly<Record<string, string>>;
  readonly #written: StructType;
  readonly #parsed: Working;
  readonly #texts: Working & { readonly type: StructType };

  constructor(entity: NamedEntity, parsing: Parsing) {
    const { source } = entity;
    const own = Object.entries(source.options).filter(
      ([key, value]) => /^allow/i.test(key) || /^failfast$/i.test(value),
    );
    const given = new Map(parsing.isFromRow ? [["allowNonNumericNumbers", "true"]] : own);
    const isGiven = (key: string): boolean =>
      [...given.keys()].some((each) => each.toLowerCase() === key.toLowerCase());
    this.#entity = entity;
    this.#parsing = parsing;
    this.#options = Object.fromEntries([
      ...Object.entries(JSON_OPTIONS).filter(([key]) => !isGiven(key)),
      ...given,
    ]);
    this.#written = writtenType(source, parsing.fields);
    this.#parsed = working(
      "_parsed",
      withTexts(
        structOf([fieldOf({ name: WRAPPED, type: this.#written })]),
        AFTER,
        CORRUPT_RECORD.name,
      ),
    );
    this.#texts = { ...working("_texts"), type: writtenType(source, parsing.fields, true) };
  }

  #parse(json: Expr, type: StructType): Expr {
    return sql.fromJson(json, type, this.#options);
  }

  names(json: Expr): Stage {
    const names = namesIn(this.#written);
    const plain = byPlainName(names);
    const canRespell = plain.length === names.length && !hasFreeKeys(this.#entity.input);
    const { isPlain = sql.FALSE } = this.#parsing;
    const isOdd = sql.and(sql.not(isPlain), needsCare(json, this.#written));
    return setting(
      "_matched",
      `A record needs care if a key may be spelt otherwise, or a string may hold numbers.${canRespell ? " Such a key gets the model's spelling." : ""}`,
      [setTo(JSON_TEXT, json), setTo(NEEDS_CARE, isOdd)],
      canRespell
        ? [setTo(JSON_TEXT, sql.when(NEEDS_CARE, respelt(JSON_TEXT, plain), JSON_TEXT))]
        : [],
    );
  }

  care(): Stage {
    const { type } = this.#texts;
    const plainType = retyped(type, ({ name }) => plainName(name));
    const plain = text("to_json", this.#parse(withPlainKeys(JSON_TEXT), plainType));
    const key = firstMisspelt(JSON_TEXT, this.#written);
    const cause = firstOf(
      [sql.or(sql.isNotNull(CAUSE), sql.not(NEEDS_CARE)), CAUSE],
      [sql.compare(key, "=", sql.string("")), NO_TEXT],
      [
        sql.compare(countKeys(plain), ">", countKeys(AS_TEXT)),
        text("concat", "the model spells ", key, " otherwise; set --source-heading"),
      ],
    );
    return setting(
      "_examined",
      "For those records: each value as it was written, and whether a misspelt key would lose one.",
      [
        setTo(
          AS_TEXT,
          sql.when(
            NEEDS_CARE,
            withDigitsKept(JSON_TEXT, (json) => this.#parse(json, type)),
          ),
        ),
      ],
      [setTo(this.#texts, this.#parse(AS_TEXT, type)), setTo(CAUSE, cause)],
    );
  }

  parsing(): Stage[] {
    const ended = text("concat", `{"${WRAPPED}":`, JSON_TEXT, `,"${AFTER}":1}`);
    const parse = sql.fromJson(ended, this.#parsed.type, this.#options);
    const comment = 'The member "after" is found only if no text follows the record.';
    const first = setting("_parsed_once", comment, [setTo(this.#parsed, parse)]);
    const takesFloats = this.#parsing.isFromRow || this.#entity.json?.takesWholeFloats;
    if (!takesFloats || !containsType(this.#written, isInteger)) return [first];
    const isUnfit = sql.isNotNull(sql.field(this.#parsed, CORRUPT_RECORD.name));
    const again = setting(
      "_parsed_again",
      "A record that does not fit is tried again with 1.0 as 1.",
      [setTo(JSON_TEXT, sql.when(isUnfit, withIntegers(JSON_TEXT), JSON_TEXT))],
      [setTo(this.#parsed, sql.when(isUnfit, parse, this.#parsed))],
    );
    return [first, again];
  }

  /** The typed value, with its strings taken from `written`. */
  #merged(typed: Expr, written: Expr, type: DataType, path: string): Expr {
    if (!containsType(type, ({ kind }) => kind === "string")) return sql.cast(typed, type);
    if ("element" in type && "element" in typed.type && "element" in written.type) {
      const item = sql.variable("item", typed.type.element);
      const key = type.kind === "map" ? sql.variable("key", STRING) : sql.variable("at", INT);
      const own = giving(written.type.element)(
        type.kind === "map" ? "try_element_at" : "get",
        written,
        key,
      );
      const each = this.#merged(item, own, type.element, path);
      return type.kind === "map"
        ? sql.call("transform_values", [typed, sql.lambda([key, item], each)], type)
        : sql.call("transform", [typed, sql.lambda([item, key], each)], type);
    }
    if (type.kind !== "struct") return sql.coalesce(written, typed);
    const members = type.fields.map(
      (field) => [field.name, this.#member(typed, written, field, path)] as const,
    );
    return sql.when(sql.isNotNull(typed), sql.struct(members));
  }

  #member(typed: Expr, written: Expr, field: Field, path: string): Expr {
    const name = headingOf(this.#entity.source, field, path);
    return this.#merged(
      sql.field(typed, name),
      sql.field(written, name),
      field.type,
      `${path}${field.name}.`,
    );
  }

  /** It tries one field at a time. */
  #fault(): Expr {
    const all = narrowed(this.#written);
    const parts: typeof all =
      all.length > MAX_TRACED_VALUES
        ? this.#written.fields.map((field) => [[field.name], structOf([field])])
        : all;
    const fails = (type: StructType): Expr => {
      const parsed = this.#parse(JSON_TEXT, withTexts(type, CORRUPT_RECORD.name));
      return sql.isNotNull(sql.field(parsed, CORRUPT_RECORD.name));
    };
    return firstOf(
      [fails(withTexts(structOf([]), AFTER)), "it is not a JSON object"],
      ...parts.map(([path, type]) => [fails(type), unfit(path.join("."))] as const),
      [sql.TRUE, "it is not exactly one JSON object"],
    );
  }

  unpacking(): Stage {
    const { source } = this.#entity;
    const column = fieldsColumn(this.#parsing.fields);
    const record = sql.field(this.#parsed, WRAPPED);
    const typed = (field: Field): Expr => sql.field(record, headingOf(source, field));
    const values = column.type.fields.map((field) => {
      const merged = this.#member(record, this.#texts, field, "");
      const isLoop =
        field.type.kind !== "string" && containsType(field.type, ({ kind }) => kind === "string");
      return [
        field.name,
        isLoop ? sql.when(NEEDS_CARE, merged, sql.cast(typed(field), field.type)) : merged,
      ] as const;
    });
    const isSound = sql.and(
      sql.isNull(sql.field(this.#parsed, CORRUPT_RECORD.name)),
      sql.isNotNull(sql.field(this.#parsed, AFTER)),
      sql.isNotNull(record),
    );
    const names = this.#written.fields.map(({ name }) => name);
    const inner = withSpellings((any) => String.raw`:\s*+\[\s*+\{[^{}]*?"${any(names)}"\s*+:`);
    const isEnvelope = sql.all([
      sql.isNull(CAUSE),
      ...column.type.fields.map((field) => sql.isNull(typed(field))),
      isSound,
      source.records.length > 0 ? sql.TRUE : matches(JSON_TEXT, inner),
    ]);
    const cause = sql.string(
      "it has no field of the model, and may be an envelope; set --source-records",
    );
    return setting("_unpacked", "The raw values, and what is wrong with the record.", [
      setTo(column, sql.struct(values)),
      setTo(
        FAULT,
        sql.when(isSound, NO_TEXT, this.#parsing.isTraced ? this.#fault() : sql.string("")),
      ),
      setTo(CAUSE, sql.when(isEnvelope, cause, CAUSE)),
    ]);
  }
}

/** They add `_fields` and `_fault`. */
export function jsonFields(entity: NamedEntity, parsing: Parsing, json: Expr = RECORD): Stage[] {
  const parser = new Parser(entity, parsing);
  return [parser.names(json), parser.care(), ...parser.parsing(), parser.unpacking()];
}

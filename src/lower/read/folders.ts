/** Values that stand in a file's path, as in `landing/day=2024-03-01/`. */

import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { findField, mapOf, STRING, type StructType, structOf, TIMESTAMP } from "../../ir/types.ts";
import { headingOf } from "./names.ts";
import {
  CAUSE,
  escapeRegex,
  FILE,
  firstOf,
  giving,
  matches,
  number,
  type Stage,
  setTo,
  setting,
  test,
  text,
  texts,
  type Working,
  working,
} from "./stage.ts";

const FOLDERS = working("_folders", mapOf(STRING));

function unescaped(part: Expr): Expr {
  return text("url_decode", text("replace", part, "+", "%2B"));
}

function folderValues(): Expr {
  const member = (part: Expr): Expr => {
    const name = text("lower", unescaped(text("substring_index", part, "=", 1)));
    const value = text(
      "substring",
      part,
      sql.arithmetic(number("instr", part, "="), "+", sql.int(1)),
    );
    return text("concat", '"', name, '":"', value, '"');
  };
  const parts = texts("regexp_extract_all", FILE, "/([^/=]+=[^/]*)(?=/)");
  const members = text("array_join", sql.eachItem("transform", parts, member, "part"), ",");
  const [name, value] = [sql.variable("name", STRING), sql.variable("written", STRING)];
  // The path is a URI, and whoever wrote the folder has escaped its value too.
  const twice = unescaped(
    text("regexp_replace", unescaped(value), String.raw`%(?!\p{XDigit}{2})`, "%25"),
  );
  const isGiven = sql.not(sql.isIn(value, ["", "__HIVE_DEFAULT_PARTITION__"].map(sql.string)));
  const map = sql.fromJson(text("concat", "{", members, "}"), FOLDERS.type);
  return sql.call(
    "transform_values",
    [map, sql.lambda([name, value], sql.when(isGiven, twice))],
    FOLDERS.type,
  );
}

/** One time has many spellings. Without an offset it is UTC. */
function instantOf(written: Expr): Expr {
  return sql.tryCast(
    text("regexp_replace", written, String.raw`^[^T ]+[T ][\d:.]+\z`, "$0Z"),
    TIMESTAMP,
  );
}

export function folders(
  { source, input }: NamedEntity,
  column: Working & { readonly type: StructType },
): Stage[] {
  const found = sql.variable("folders", FOLDERS.type);
  // Spark compiles no lambda. So code that few rows need cannot make a Java method too large to optimize.
  const withFolders = (value: Expr, otherwise: Expr): Expr => {
    const once = sql.overItems("transform", sql.array([FOLDERS]), found, value);
    return sql.when(sql.isNull(FOLDERS), otherwise, giving(otherwise.type)("get", once, 0));
  };
  const all = column.type.fields.map((field) => {
    const name = headingOf(source, field).toLowerCase();
    const [own, written] = [sql.field(column, field.name), text("try_element_at", found, name)];
    const isScalar = !("element" in field.type) && field.type.kind !== "struct";
    return { field, name, own, written, isScalar, given: sql.tryCast(written, field.type) };
  });
  const scalars = all.filter(({ isScalar }) => isScalar);
  if (scalars.length === 0) return [];
  const names = scalars.map(({ name }) => escapeRegex(name).replaceAll(" ", "%20"));
  const hasSome = sql.and(
    test("contains", FILE, "="),
    matches(FILE, `(?iu)/(?:${names.join("|")})=`),
  );
  const merged = all.map(
    ({ field, own, given, isScalar }) =>
      [field.name, isScalar ? sql.coalesce(own, given) : own] as const,
  );
  const declared = structOf(input);
  const conflicts = scalars.map(({ field, name, own, written, given }) => {
    const isTime =
      own.type.kind === "string" && findField(declared, field.name)?.type.kind === "timestamp";
    const isSameInstant = isTime
      ? test("coalesce", sql.compare(instantOf(own), "=", instantOf(given)), sql.FALSE)
      : sql.FALSE;
    const differs = sql.or(
      sql.isNull(given),
      sql.and(sql.compare(own, "<>", given), sql.not(isSameInstant)),
    );
    const cause = text("concat", `${field.name} does not agree with its folder, ${name}=`, written);
    return [sql.and(sql.isNotNull(written), differs), cause] as const;
  });
  return [
    setting(
      "_placed",
      "A folder such as day=2024-03-01 gives a value that the record lacks. Spark would let it replace the record's own.",
      [setTo(FOLDERS, sql.when(hasSome, folderValues()))],
      [
        setTo(column, withFolders(sql.struct(merged), column)),
        setTo(CAUSE, withFolders(firstOf([sql.isNotNull(CAUSE), CAUSE], ...conflicts), CAUSE)),
      ],
    ),
  ];
}

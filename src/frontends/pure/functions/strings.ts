import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { arrayOf, BOOLEAN, INT, LONG, STRING } from "../../../ir/types.ts";
import { convert } from "../convert.ts";
import { checkJavaRegex } from "../java-regex.ts";
import { asPresentList, isPresent, itemAt, type Value } from "../value.ts";
import { type BuiltIn, constantText, define, type Outcome } from "./define.ts";
import { integerArithmetic, withBits } from "./integers.ts";
import { asPosition, lengthOf, padded, replacePattern, slice } from "./utf16.ts";

const ZERO = sql.int(0);
const ONE = sql.int(1);
const EMPTY = sql.string("");

export function concat(...parts: readonly Expr[]): Expr {
  const kept = parts.filter((part) => !sql.isLiteral(part, ""));
  if (kept.every((part) => sql.textOf(part) !== undefined))
    return sql.string(kept.map(sql.textOf).join(""));
  return kept.length > 1 ? sql.call("concat", kept, STRING) : (kept[0] ?? EMPTY);
}

export function join(values: Value, separator: Expr): Expr {
  return sql.call("array_join", [asPresentList(values), separator], STRING);
}

function upper(text: Expr): Expr {
  return sql.call("upper", [text], STRING);
}

function lower(text: Expr): Expr {
  return sql.call("lower", [text], STRING);
}

function ascending(...values: readonly Expr[]): Expr {
  return sql.all(
    values.slice(1).map((value, index) => sql.compare(values[index] ?? value, "<=", value)),
  );
}

function difference(left: Expr, right: Expr): Expr {
  return integerArithmetic(left, "-", right, true);
}

/** Pure counts from 0 and gives -1 for no match; Spark counts from 1 and gives 0. */
function indexOf(text: Expr, part: Expr): Expr {
  return withBits(
    sql.arithmetic(sql.call("instr", [padded(text), padded(part)], INT), "-", ONE),
    31,
  );
}

function indexFrom(text: Expr, part: Expr, from: Expr): Expr {
  const start = sql.cast(sql.call("least", [asPosition(from), lengthOf(text)], LONG), INT);
  const found = sql.call(
    "locate",
    [padded(part), padded(text), sql.arithmetic(start, "+", ONE)],
    INT,
  );
  return sql.when(sql.compare(part, "=", EMPTY), start, sql.arithmetic(found, "-", ONE));
}

/** Each character of the token separates, and empty pieces are dropped. */
function split(text: Expr, token: Expr): Expr {
  const constant = sql.textOf(token);
  // The inner class matches nothing, and keeps the outer one valid when the token is empty.
  const pattern = constant
    ? sql.string(`[${constant.replace(/[\\[\]^&-]/g, "\\$&")}]`)
    : concat(
        sql.string("["),
        replacePattern(token, String.raw`[\\\[\]^&-]`, String.raw`\\$0`),
        sql.string(String.raw`[^\s\S]]`),
      );
  return sql.call(
    "array_remove",
    [sql.call("split", [text, pattern], arrayOf(STRING)), EMPTY],
    arrayOf(STRING),
  );
}

/** An empty target matches around every character in Pure, and nowhere in Spark. */
function replace(text: Expr, target: Expr, replacement: Expr): Expr {
  const plain = sql.call("replace", [text, target, replacement], STRING);
  if (sql.textOf(target)) return plain;
  const characters = sql.call(
    "array_join",
    [sql.call("split", [text, EMPTY], arrayOf(STRING)), replacement],
    STRING,
  );
  const between = sql.when(
    sql.compare(text, "=", EMPTY),
    replacement,
    concat(replacement, characters, replacement),
  );
  return sql.when(sql.compare(target, "=", EMPTY), between, plain);
}

/** A longer string would exhaust the executor's memory, in Pure as in Spark. */
const MAX_REPEATS = sql.int(1_000_000);

function repeat(text: Expr, times: Expr): Expr {
  return sql.when(
    sql.compare(times, "<=", MAX_REPEATS),
    sql.call("repeat", [text, asPosition(times)], STRING),
  );
}

/** Pure adds the whole filler once for each missing unit, and then cuts at the end. */
function pad(side: "lpad" | "rpad", text: Expr, length: Expr, filler: Expr): Outcome {
  const padding = repeat(filler, difference(asPosition(length), lengthOf(text)));
  const whole = side === "lpad" ? concat(padding, text) : concat(text, padding);
  return { expr: slice(whole, ZERO, length), defined: ascending(ZERO, length, MAX_REPEATS) };
}

function around(
  text: Expr,
  part: Expr,
  cut: (position: Expr) => readonly Expr[],
  otherwise: Expr,
): Expr {
  const position = sql.call("instr", [text, part], INT);
  return sql.when(
    sql.compare(position, ">", ZERO),
    sql.call("substring", [text, ...cut(position)], STRING),
    otherwise,
  );
}

function recaseFirst(text: Expr, recase: (text: Expr) => Expr): Expr {
  return concat(
    recase(sql.call("substring", [text, ONE, ONE], STRING)),
    sql.call("substring", [text, sql.int(2)], STRING),
  );
}

const CHARACTER_CLASSES = { isDigit: "0-9", isLetter: "A-Za-z", isAlphaNumeric: "A-Za-z0-9" };

export const STRINGS: readonly BuiltIn[] = [
  define("plus(String[1], ...): String[1]", (parts) => concat(...parts.map(({ expr }) => expr))),
  define("plus(String[*]): String[1]", ([parts]) => join(parts, EMPTY)),
  define("length(String[1]): Integer[1]", ([text]) => lengthOf(text.expr)),
  ...Object.entries({
    contains: "contains",
    startsWith: "startswith",
    endsWith: "endswith",
  } as const).map(([name, test]) =>
    define(`${name}(String[0..1], String[1]): Boolean[1]`, ([text, part]) =>
      sql.and(isPresent(text), sql.call(test, [text.expr, part.expr], BOOLEAN)),
    ),
  ),
  // `\z`, because Java's `$` also matches before a final newline.
  define("matches(String[1], String[1]): Boolean[1]", ([text, pattern]) =>
    sql.rlike(text.expr, `^(?:${checkJavaRegex(constantText(pattern, "a pattern"))})\\z`),
  ),
  define("regexpLike(String[1], String[1]): Boolean[1]", ([text, pattern]) =>
    sql.rlike(text.expr, checkJavaRegex(constantText(pattern, "a pattern"))),
  ),
  define("substring(String[1], Integer[1]): String[1]", ([{ expr }, start]) => ({
    expr: slice(expr, start.expr),
    defined: ascending(ZERO, start.expr, lengthOf(expr)),
  })),
  // The third argument is an end, not a length.
  define("substring(String[1], Integer[1], Integer[1]): String[1]", ([{ expr }, start, end]) => ({
    expr: slice(expr, start.expr, end.expr),
    defined: sql.and(
      ascending(ZERO, start.expr, end.expr),
      sql.integerOf(end.expr) === 1n
        ? sql.compare(expr, "<>", EMPTY)
        : ascending(end.expr, lengthOf(expr)),
    ),
  })),
  define("left(String[1], Integer[1]): String[1]", ([text, count]) => ({
    expr: slice(text.expr, ZERO, count.expr),
    defined: ascending(ZERO, count.expr),
  })),
  define("right(String[1], Integer[1]): String[1]", ([text, count]) => ({
    expr: slice(text.expr, difference(lengthOf(text.expr), asPosition(count.expr))),
    defined: ascending(ZERO, count.expr),
  })),
  define("indexOf(String[1], String[1]): Integer[1]", ([text, part]) =>
    indexOf(text.expr, part.expr),
  ),
  define("indexOf(String[1], String[1], Integer[1]): Integer[1]", ([text, part, from]) =>
    indexFrom(text.expr, part.expr, from.expr),
  ),
  define("substringBefore(String[1], String[1]): String[1]", ([text, part]) =>
    around(
      text.expr,
      part.expr,
      (position) => [ONE, sql.arithmetic(position, "-", ONE)],
      text.expr,
    ),
  ),
  define("substringAfter(String[1], String[1]): String[1]", ([text, part]) =>
    around(
      text.expr,
      part.expr,
      (position) => [sql.arithmetic(position, "+", sql.call("length", [part.expr], INT))],
      EMPTY,
    ),
  ),
  // Spark's trim removes only spaces. Pure's removes controls too, and its ltrim and rtrim Unicode spaces.
  define("trim(String[1]): String[1]", ([text]) =>
    replacePattern(text.expr, String.raw`^[\x00-\x20]+|[\x00-\x20]+\z`, ""),
  ),
  define("ltrim(String[1]): String[1]", ([text]) =>
    replacePattern(text.expr, String.raw`^\p{javaWhitespace}+`, ""),
  ),
  define("rtrim(String[1]): String[1]", ([text]) =>
    replacePattern(text.expr, String.raw`\p{javaWhitespace}+\z`, ""),
  ),
  define("toUpper(String[1]): String[1]", ([text]) => upper(text.expr)),
  define("toLower(String[1]): String[1]", ([text]) => lower(text.expr)),
  define("toUpperFirstCharacter(String[1]): String[1]", ([text]) => recaseFirst(text.expr, upper)),
  define("toLowerFirstCharacter(String[1]): String[1]", ([text]) => recaseFirst(text.expr, lower)),
  define("isUpperCase(String[1]): Boolean[1]", ([{ expr }]) => sql.compare(upper(expr), "=", expr)),
  define("isLowerCase(String[1]): Boolean[1]", ([{ expr }]) => sql.compare(lower(expr), "=", expr)),
  define("equalIgnoreCase(String[1], String[1]): Boolean[1]", ([a, b]) =>
    sql.and(
      sql.compare(lengthOf(a.expr), "=", lengthOf(b.expr)),
      sql.compare(upper(a.expr), "=", upper(b.expr)),
    ),
  ),
  ...Object.entries(CHARACTER_CLASSES).map(([name, characters]) =>
    define(`${name}(String[1]): Boolean[1]`, ([text]) =>
      sql.rlike(text.expr, `^[${characters}]+\\z`),
    ),
  ),
  define("isNoLongerThan(String[0..1], Integer[1]): Boolean[1]", ([text, length]) => ({
    expr: sql.implies(isPresent(text), ascending(lengthOf(text.expr), length.expr)),
    defined: ascending(ZERO, length.expr),
  })),
  define("isNoShorterThan(String[0..1], Integer[1]): Boolean[1]", ([text, length]) => ({
    expr: ascending(length.expr, sql.coalesce(lengthOf(text.expr), ZERO)),
    defined: ascending(ZERO, length.expr),
  })),
  define("replace(String[1], String[1], String[1]): String[1]", ([text, target, replacement]) =>
    replace(text.expr, target.expr, replacement.expr),
  ),
  define("reverseString(String[1]): String[1]", ([text]) =>
    sql.call("reverse", [text.expr], STRING),
  ),
  define("repeatString(String[0..1], Integer[1]): String[0..1]", ([text, times]) => ({
    expr: repeat(text.expr, times.expr),
    defined: ascending(times.expr, MAX_REPEATS),
  })),
  ...(["lpad", "rpad"] as const).flatMap((side) => [
    define(`${side}(String[1], Integer[1]): String[1]`, ([text, length]) =>
      pad(side, text.expr, length.expr, sql.string(" ")),
    ),
    define(`${side}(String[1], Integer[1], String[1]): String[1]`, ([text, length, filler]) =>
      pad(side, text.expr, length.expr, filler.expr),
    ),
  ]),
  define("split(String[1], String[1]): String[*]", ([text, token]) => split(text.expr, token.expr)),
  define("splitPart(String[0..1], String[1], Integer[1]): String[0..1]", ([text, token, index]) => {
    const expr = itemAt(split(text.expr, token.expr), convert(index.expr, INT));
    return { expr, defined: sql.implies(isPresent(text), sql.isNotNull(expr)) };
  }),
  define("joinStrings(String[*]): String[1]", ([parts]) => join(parts, EMPTY)),
  define("joinStrings(String[*], String[1]): String[1]", ([parts, separator]) =>
    join(parts, separator.expr),
  ),
  define(
    "joinStrings(String[*], String[1], String[1], String[1]): String[1]",
    ([parts, prefix, separator, suffix]) =>
      concat(prefix.expr, join(parts, separator.expr), suffix.expr),
  ),
];

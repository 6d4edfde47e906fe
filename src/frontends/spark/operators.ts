/** Spark SQL's operators. Where Spark would overflow or divide by zero, these give NULL. */
import * as sql from "../../ir/build.ts";
import type { Comparison, Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import * as spark from "../../ir/types.ts";
import {
  asCondition,
  asDecimal,
  asNumber,
  comparable,
  convert,
  isUntyped,
  mismatch,
  unify,
  widerNumber,
} from "./coerce.ts";

export type Operator = (args: readonly Expr[], span: Span) => Expr;

function binary(operation: (left: Expr, right: Expr, span: Span) => Expr): Operator {
  return ([left = sql.NULL, right = sql.NULL], span) => operation(left, right, span);
}

function comparison(operator: Comparison | "<=>"): Operator {
  return binary((a, b, span) => {
    const [left, right] = comparable(a, b, span);
    return sql.compare(left, operator, right);
  });
}

const TRY = {
  "+": "try_add",
  "-": "try_subtract",
  "*": "try_multiply",
  "/": "try_divide",
} as const;

/** Past 38 digits, Spark gives up places, but keeps 6. */
function decimalResult(operator: keyof typeof TRY, left: Expr, right: Expr): spark.DataType {
  const [a, b] = [asDecimal(left), asDecimal(right)];
  const [wholeA, wholeB] = [a.precision - a.scale, b.precision - b.scale];
  const [whole, scale] =
    operator === "*"
      ? [wholeA + wholeB + 1, a.scale + b.scale]
      : operator === "/"
        ? [wholeA + b.scale, Math.max(6, a.scale + b.precision + 1)]
        : [Math.max(wholeA, wholeB) + 1, Math.max(a.scale, b.scale)];
  const kept = Math.min(scale, Math.max(spark.MAX_PRECISION - whole, 6));
  return spark.decimalType(Math.min(whole + kept, spark.MAX_PRECISION), kept);
}

function arithmetic(operator: keyof typeof TRY): Operator {
  return binary((a, b, span) => {
    if (isUntyped(a) || isUntyped(b)) return sql.unknownCall(TRY[operator], [a, b]);
    if (a.type.kind === "date" && (operator === "+" || operator === "-")) {
      if (!spark.isInteger(b.type))
        mismatch(
          span,
          "what a date is moved by",
          "a number of days or an interval (datediff gives the days between dates)",
          b.type,
        );
      return sql.unknownCall(
        operator === "+" ? "date_add" : "date_sub",
        [a, convert(b, spark.INT, span)],
        spark.DATE,
      );
    }
    const [left, right] = [asNumber(a, span), asNumber(b, span)];
    const wider = widerNumber(left, right);
    const type =
      wider.kind === "decimal"
        ? decimalResult(operator, left, right)
        : operator === "/"
          ? spark.DOUBLE
          : wider;
    const operands = [left, right].map((each) =>
      type.kind === "double" && each.type.kind === "float" ? convert(each, type, span) : each,
    );
    return sql.call(TRY[operator], operands, type);
  });
}

function remainderType(left: Expr, right: Expr): spark.DataType {
  const wider = widerNumber(left, right);
  if (wider.kind !== "decimal") return wider;
  const [a, b] = [asDecimal(left), asDecimal(right)];
  const scale = Math.max(a.scale, b.scale);
  return spark.decimalType(Math.min(a.precision - a.scale, b.precision - b.scale) + scale, scale);
}

/** For the operations that have no `try_` form in Spark 3.5. */
function dividing(
  build: (left: Expr, right: Expr, type: spark.DataType, span: Span) => Expr,
): Operator {
  return binary((a, b, span) => {
    const [left, right] = [asNumber(a, span), asNumber(b, span)];
    const type = isUntyped(left) || isUntyped(right) ? spark.NULL_TYPE : remainderType(left, right);
    return sql.when(sql.compare(right, "<>", sql.int(0)), build(left, right, type, span));
  });
}

function quotient(left: Expr, right: Expr, type: spark.DataType, span: Span): Expr {
  if (spark.isFloating(type))
    mismatch(span, "each operand of DIV", "a whole number or a decimal", type);
  const value = sql.arithmetic(left, "DIV", right, spark.LONG);
  // The least long has no opposite, and under ANSI the attempt raises.
  if (left.type.kind !== "long" || (sql.integerOf(right) ?? -1n) !== -1n) return value;
  const overflows = sql.and(
    sql.compare(left, "=", sql.long(-(2n ** 63n))),
    sql.compare(right, "=", sql.int(-1)),
  );
  return sql.when(sql.not(overflows), value);
}

function matching(build: (text: Expr, pattern: Expr) => Expr): Operator {
  return binary((text, pattern, span) =>
    build(convert(text, spark.STRING, span), convert(pattern, spark.STRING, span)),
  );
}

function conditions(args: readonly Expr[], span: Span): Expr[] {
  return args.map((arg) => asCondition(arg, span, "each operand"));
}

/** A result is untyped if any of its sources is. */
export function ofOneType(
  values: readonly Expr[],
  span: Span,
  build: (values: Expr[]) => Expr,
): Expr {
  const result = build(unify(values, span));
  return values.some(isUntyped) && result.kind !== "literal"
    ? ({ ...result, type: spark.NULL_TYPE } as Expr)
    : result;
}

/** Tests and values take turns; a last value is the ELSE. */
const choose: Operator = (args, span) => {
  const isTest = (index: number): boolean => index % 2 === 0 && index < args.length - 1;
  const tests = args
    .filter((_, index) => isTest(index))
    .map((test) => asCondition(test, span, "a condition"));
  return ofOneType(
    args.filter((_, index) => !isTest(index)),
    span,
    (values) =>
      sql.caseWhen(
        tests.map((when, index) => ({ when, value: values[index] ?? sql.NULL })),
        values[tests.length],
      ),
  );
};

const isAmong: Operator = ([operand = sql.NULL, ...values], span) => {
  const pairs = values.map((value) => comparable(operand, value, span));
  return pairs.every(([left]) => left === operand)
    ? sql.isIn(
        operand,
        pairs.map(([, right]) => right),
      )
    : sql.any(pairs.map(([left, right]) => sql.compare(left, "=", right)));
};

/** Past the end of an array, or without the key in a map, it gives NULL. */
const item: Operator = binary((holder, key, span) => {
  const { type } = holder;
  if (type.kind === "array")
    return sql.call("get", [holder, convert(key, spark.INT, span)], type.element);
  if (type.kind !== "map") mismatch(span, "what is indexed", "an array, a map or a struct", type);
  return sql.call("try_element_at", [holder, convert(key, spark.STRING, span)], type.element);
});

const negative: Operator = ([operand = sql.NULL], span) => {
  const value = asNumber(operand, span);
  if (value.kind !== "literal" || typeof value.value !== "string")
    return sql.call(
      "try_multiply",
      [value, convert(sql.int(-1), spark.isInteger(value.type) ? value.type : spark.INT, span)],
      value.type,
    );
  const text = value.value.startsWith("-") ? value.value.slice(1) : `-${value.value}`;
  return spark.isInteger(value.type)
    ? sql.cast(
        sql.int(BigInt(text)),
        value.type.kind === "long" ? value.type : sql.int(BigInt(text)).type,
      )
    : sql.literal(text, value.type);
};

export const OPERATORS: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ...(["=", "<>", "<", "<=", ">", ">=", "<=>"] as const).map(
    (each) => [each, comparison(each)] as const,
  ),
  ...(["+", "-", "*", "/"] as const).map((each) => [each, arithmetic(each)] as const),
  ["%", dividing((left, right, type) => sql.arithmetic(left, "%", right, type))],
  ["PMOD", dividing((left, right, type) => sql.unknownCall("pmod", [left, right], type))],
  ["DIV", dividing(quotient)],
  ["AND", (args, span): Expr => sql.all(conditions(args, span))],
  ["OR", (args, span): Expr => sql.any(conditions(args, span))],
  ["NOT", (args, span): Expr => sql.not(sql.all(conditions(args, span)))],
  ["LIKE", matching((text, pattern) => sql.unknownCall("like", [text, pattern], spark.BOOLEAN))],
  ["ILIKE", matching((text, pattern) => sql.unknownCall("ilike", [text, pattern], spark.BOOLEAN))],
  ["RLIKE", matching((text, pattern) => sql.binary("RLIKE", text, pattern, spark.BOOLEAN))],
  [
    "BETWEEN",
    ([value = sql.NULL, low = sql.NULL, high = sql.NULL], span): Expr =>
      sql.and(comparison(">=")([value, low], span), comparison("<=")([value, high], span)),
  ],
  ["IN", isAmong],
  ["CASE", choose],
  ["[]", item],
  ["NEGATE", negative],
]);

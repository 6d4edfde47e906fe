import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { assuming, mayBeNull, NO_FACTS } from "../../../ir/null-flow.ts";
import {
  type DataType,
  DOUBLE,
  decimalType,
  isFloating,
  isInteger,
  itemType,
  LONG,
  MAX_PRECISION,
  WIDE_DECIMAL,
} from "../../../ir/types.ts";
import { LIMITS } from "../../../limits.ts";
import { commonType, convert } from "../convert.ts";
import { tooDeep, unsupported } from "../problems.ts";
import { AnyNumber, commonSupertype, type PureType } from "../types.ts";
import { asPresentList, countOf, isList, isPresent, itemAt, type Value } from "../value.ts";
import { asDecimal, decimalArithmetic, decimalQuotient, roundDecimal } from "./decimals.ts";
import {
  type BuiltIn,
  type CallSite,
  constantInteger,
  define,
  defineAll,
  type Outcome,
  raisesOnNull,
} from "./define.ts";
import { bitsOf, integerArithmetic, type RingOperator, withBits } from "./integers.ts";

type Domain = "integer" | "double" | "decimal";

/** As in Pure, one Decimal makes the whole run decimal; failing that, one Float makes it double. */
function domainOf(types: readonly DataType[]): Domain {
  if (types.some(({ kind }) => kind === "decimal")) return "decimal";
  return types.some(isFloating) ? "double" : "integer";
}

function combine(
  domain: Domain,
  left: Expr,
  operator: RingOperator,
  right: Expr,
  site: CallSite,
): Expr {
  if (domain === "decimal") return decimalArithmetic(left, operator, right);
  if (domain === "integer")
    return integerArithmetic(left, operator, right, site.settings.integerOverflow === "wrap");
  return sql.arithmetic(
    right.type.kind === "double" ? left : convert(left, DOUBLE),
    operator,
    right,
    DOUBLE,
  );
}

function resultType(values: readonly Value[]): PureType {
  return commonSupertype(values.map(({ type }) => type));
}

/** A result that is NULL though its operands are not has left the range that Spark can hold. */
function checked(expr: Expr, operands: readonly Value[]): Outcome {
  const present = assuming(
    NO_FACTS,
    sql.all(operands.map((operand) => sql.isNotNull(operand.expr))),
    true,
  );
  return {
    expr,
    type: resultType(operands),
    defined: mayBeNull(expr, present) ? sql.isNotNull(expr) : sql.TRUE,
  };
}

function run(operator: RingOperator, operands: readonly Value[], site: CallSite): Outcome {
  if (operands.length > LIMITS.expressionDepth) tooDeep(site.span);
  const exprs = operands.map(({ expr }) => expr);
  const domain = domainOf(exprs.map(({ type }) => type));
  return checked(
    exprs.reduce((left, right) => combine(domain, left, operator, right, site)),
    operands,
  );
}

function reduce(
  operator: "+" | "*",
  values: Value,
  site: CallSite,
  list: Expr = asPresentList(values),
): Outcome {
  const element = itemType(list.type);
  const domain = domainOf([element]);
  const scale = element.kind === "decimal" && operator === "+" ? element.scale : WIDE_DECIMAL.scale;
  const type = { integer: LONG, double: DOUBLE, decimal: decimalType(MAX_PRECISION, scale) }[
    domain
  ];
  const [total, item] = [sql.variable("total", type), sql.variable("item", element)];
  const step = sql.lambda(
    [total, item],
    sql.exactly(convert(combine(domain, total, operator, item, site), type)),
  );
  const start = sql.cast(sql.int(operator === "+" ? 0 : 1), type);
  return { ...raisesOnNull(sql.call("aggregate", [list, start, step], type)), type: values.type };
}

export function add(left: Expr, right: Expr, site: CallSite): Expr {
  return combine(domainOf([left.type, right.type]), left, "+", right, site);
}

export function negate(value: Expr, site: CallSite): Expr {
  if (value.kind === "literal" && typeof value.value === "string") {
    const whole = sql.integerOf(value);
    if (whole !== undefined) return sql.int(BigInt.asIntN(64, -whole));
    return sql.literal(
      value.value.startsWith("-") ? value.value.slice(1) : `-${value.value}`,
      value.type,
    );
  }
  return combine(domainOf([value.type]), sql.int(0), "-", value, site);
}

/** `-x` is 0 for an absent `x`; over several values it is the first less the others. */
function minus(values: Value, site: CallSite): Outcome {
  if (!isList(values)) {
    const negated = checked(negate(values.expr, site), [values]);
    if (values.multiplicity.lower > 0) return negated;
    const zero = convert(sql.int(0), negated.expr.type);
    return {
      ...negated,
      expr: sql.coalesce(negated.expr, zero),
      defined: sql.implies(isPresent(values), negated.defined ?? sql.TRUE),
    };
  }
  const list = asPresentList(values);
  const domain = domainOf([itemType(list.type)]);
  const rest = reduce(
    "+",
    values,
    site,
    sql.call("slice", [list, sql.int(2), sql.size(list)], list.type),
  ).expr;
  const first = convert(itemAt(list, sql.int(0)), rest.type);
  const several = sql.compare(sql.size(list), ">", sql.int(1));
  const zero = convert(sql.int(0), rest.type);
  const [left, right] = [
    sql.when(several, first, zero),
    sql.when(several, rest, sql.coalesce(first, zero)),
  ];
  return { ...raisesOnNull(combine(domain, left, "-", right, site)), type: values.type };
}

/** NULL for a divisor that the test refuses, since Spark would throw on it in ANSI mode. */
function divisor(value: Expr, operator: "<>" | ">"): Expr {
  const test =
    value.kind === "literal"
      ? sql.bool(operator === ">" ? Number(value.value) > 0 : Number(value.value) !== 0)
      : sql.compare(value, operator, sql.int(0));
  return sql.when(test, value);
}

/** Pure divides Decimals to 16 places, half-up, before it makes the result a Float. */
const QUOTIENT_PLACES = 16;

export function quotient(left: Expr, right: Expr): Outcome {
  if (domainOf([left.type, right.type]) === "decimal") {
    return raisesOnNull(
      convert(roundDecimal(decimalQuotient(left, right), QUOTIENT_PLACES), DOUBLE),
    );
  }
  if (right.kind === "literal" && Number(right.value) !== 0)
    return { expr: sql.arithmetic(left, "/", right, DOUBLE) };
  return {
    expr: sql.call("try_divide", [left, right], DOUBLE),
    defined: sql.compare(right, "<>", sql.int(0)),
  };
}

function remainder(left: Value, right: Value): Outcome {
  const exact = domainOf([left.expr.type, right.expr.type]) === "decimal";
  const [a, b] = exact ? [asDecimal(left.expr), asDecimal(right.expr)] : [left.expr, right.expr];
  const type = commonType(a.type, b.type);
  const align = (expr: Expr): Expr => (exact ? convert(expr, type) : expr);
  return {
    ...checked(sql.arithmetic(align(a), "%", divisor(align(b), "<>"), type), [left, right]),
    type: AnyNumber,
  };
}

function modulo(left: Value, right: Value): Outcome {
  const [a, b] = [left, right].map(({ expr }) =>
    isInteger(expr.type) ? expr : convert(expr, LONG),
  ) as [Expr, Expr];
  return checked(
    withBits(sql.call("pmod", [a, divisor(b, ">")], commonType(a.type, b.type)), bitsOf(b)),
    [left, right],
  );
}

export const ARITHMETIC: readonly BuiltIn[] = [
  define("plus(Number[1], ...): Number[1]", (args, site) => run("+", args, site)),
  define("minus(Number[1], Number[1], ...): Number[1]", (args, site) => run("-", args, site)),
  define("times(Number[1], ...): Number[1]", (args, site) => run("*", args, site)),
  ...defineAll("plus sum", "(Number[*]): Number[1]", ([values], site) => reduce("+", values, site)),
  define("minus(Number[*]): Number[1]", ([values], site) => minus(values, site)),
  define("times(Number[*]): Number[1]", ([values], site) => reduce("*", values, site)),
  define("divide(Number[1], Number[1]): Float[1]", ([a, b]) => quotient(a.expr, b.expr)),
  define("divide(Decimal[1], Decimal[1], Integer[1]): Decimal[1]", ([a, b, scale]) => {
    const places = constantInteger(scale, "a scale");
    if (Math.abs(places) > WIDE_DECIMAL.scale)
      unsupported(`a quotient to more than ${WIDE_DECIMAL.scale} places`);
    return raisesOnNull(roundDecimal(decimalQuotient(a.expr, b.expr), places));
  }),
  // `mod(-12, 5)` is 3, and `rem(-12, 5)` is -2.
  define("mod(Integer[1], Integer[1]): Integer[1]", ([a, b]) => modulo(a, b)),
  define("rem(Number[1], Number[1]): Number[1]", ([a, b]) => remainder(a, b)),
  ...defineAll("average mean", "(Number[*]): Float[1]", ([values], site) =>
    raisesOnNull(quotient(reduce("+", values, site).expr, countOf(values)).expr),
  ),
];

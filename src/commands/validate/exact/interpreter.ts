/** Turns an exact rule into a JavaScript function, since DuckDB has nothing like Spark's VARIANT. */
import { unsupported } from "../../../functions/semantics/unsupported.ts";
import * as sql from "../../../ir/build.ts";
import type { Call, Expr } from "../../../ir/expr.ts";
import { castOf, literalValue, type Operation, operationOf, STRICT_FUNCTIONS } from "./values.ts";
import { lookupOf, type Variant } from "./variant.ts";

/** The record, and then the parameters of the lambdas around an expression. */
type Frame = unknown[];
/** `undefined` is NULL. */
type Run = (frame: Frame) => unknown;

function strictly(operation: Operation, args: readonly Run[]): Run {
  // The verifier has checked the arguments' types.
  const apply = operation as (...args: unknown[]) => unknown;
  const [first, second] = args;
  if (first && args.length <= 2)
    return (frame) => {
      const a = first(frame);
      const b = a !== undefined && second ? second(frame) : a;
      return b === undefined ? undefined : second ? apply(a, b) : apply(a);
    };
  return (frame) => {
    const values = args.map((arg) => arg(frame));
    return values.includes(undefined) ? undefined : apply(...values);
  };
}

/** AND, where `decisive` is false, and OR, where it is true. */
function decide<Item>(
  items: readonly Item[],
  decisive: boolean,
  test: (item: Item, index: number) => unknown,
): boolean | undefined {
  let result: boolean | undefined = !decisive;
  for (let index = 0; index < items.length; index++) {
    const value = test(items[index] as Item, index);
    if (value === decisive) return decisive;
    if (value === undefined) result = undefined;
  }
  return result;
}

type Loop = (items: readonly unknown[], each: (item: unknown, index: number) => unknown) => unknown;

const LOOPS: Readonly<Record<string, Loop>> = {
  forall: (items, test) => decide(items, false, test),
  exists: (items, test) => decide(items, true, test),
  filter: (items, test) => items.filter(test),
  transform: (items, each) => items.map(each),
};

function compileCall({ name, args }: Call, names: readonly string[]): Run {
  const [[first = sql.NULL, second], loop] = [args, LOOPS[name]];
  if (loop && second?.kind === "lambda") {
    const list = compile(first, names);
    const [item = "", index = ""] = second.parameters.map((each) => each.name);
    const body = compile(second.body, [...names, item, index]);
    return (frame) => {
      const items = list(frame);
      if (!Array.isArray(items)) return undefined;
      return loop(items, (value, position) => {
        frame[names.length] = value;
        frame[names.length + 1] = position;
        return body(frame);
      });
    };
  }
  const runs = args.map((arg) => compile(arg, names));
  const [only = (): undefined => undefined] = runs;
  switch (name) {
    case "try_variant_get":
      return strictly(lookupOf(sql.textOf(second ?? sql.NULL) ?? ""), [only]);
    case "is_variant_null":
      return (frame) => only(frame) === null;
    case "array":
      return (frame) => runs.map((run) => run(frame));
    case "coalesce":
      return (frame) => {
        for (const run of runs) {
          const value = run(frame);
          if (value !== undefined) return value;
        }
        return undefined;
      };
    default:
      return strictly(STRICT_FUNCTIONS[name] ?? unsupported(`the function ${name}`), runs);
  }
}

/** `names` has a name for each place of the frame. */
function compile(expr: Expr, names: readonly string[]): Run {
  const inner = (each: Expr): Run => compile(each, names);
  switch (expr.kind) {
    case "literal": {
      const value = literalValue(expr);
      return () => value;
    }
    case "column":
    case "variable": {
      const place = names.lastIndexOf(expr.name);
      return place < 0 ? unsupported(`the column ${expr.name}`) : (frame): unknown => frame[place];
    }
    case "field":
      return strictly((struct: object) => Reflect.get(struct, expr.name), [inner(expr.operand)]);
    case "call":
      return compileCall(expr, names);
    case "binary":
      return strictly(operationOf(expr), [inner(expr.left), inner(expr.right)]);
    case "cast":
      return strictly(castOf(expr.operand.type, expr.type), [inner(expr.operand)]);
    case "not":
      return strictly((value: boolean) => !value, [inner(expr.operand)]);
    case "isNull": {
      const operand = inner(expr.operand);
      return (frame) => (operand(frame) === undefined) !== expr.negated;
    }
    case "in": {
      const texts = new Set(expr.values.map((each) => sql.textOf(each) ?? unsupported("this IN")));
      return strictly((text: string) => texts.has(text), [inner(expr.operand)]);
    }
    case "and":
    case "or": {
      const operands = expr.operands.map(inner);
      return (frame) => decide(operands, expr.kind === "or", (operand) => operand(frame));
    }
    case "case": {
      const branches = expr.branches.map(({ when, value }) => [inner(when), inner(value)] as const);
      const otherwise = inner(expr.otherwise);
      return (frame) => (branches.find(([when]) => when(frame))?.[1] ?? otherwise)(frame);
    }
    default:
      return unsupported(`an expression of the kind ${expr.kind}`);
  }
}

/** `column` holds the record. Raises `Unsupported`, here or when the test is run. */
export function compileTest(predicate: Expr, column: string): (record: Variant) => boolean {
  const run = compile(predicate, [column]);
  return (record) => run([record]) === true;
}

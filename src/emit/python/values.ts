/** IR as Python values. */

import type { Entity, JsonContract, Rule } from "../../ir/entity.ts";
import type { DataType, Field } from "../../ir/types.ts";
import { conversionsOf } from "../../lower/decode.ts";
import { batchesOf } from "../../lower/judge.ts";
import { exactSteps } from "../../lower/read/exact.ts";
import type { Run } from "../../lower/walks.ts";
import { ruleText, sqlExpression } from "./sql.ts";
import * as py from "./syntax.ts";

const TYPE_NAMES = {
  null: "Null",
  boolean: "Boolean",
  byte: "Byte",
  short: "Short",
  int: "Integer",
  long: "Long",
  float: "Float",
  double: "Double",
  string: "String",
  binary: "Binary",
  variant: "Variant",
  date: "Date",
  timestamp: "Timestamp",
} as const;

export function dataType(type: DataType, commentKey?: string): py.Python {
  if (type.kind === "decimal") return `T.DecimalType(${type.precision}, ${type.scale})`;
  if (type.kind === "array") return py.call("T.ArrayType", [dataType(type.element, commentKey)]);
  if (type.kind === "map")
    return py.call("T.MapType", ["T.StringType()", dataType(type.element, commentKey)]);
  return type.kind === "struct"
    ? schema(type.fields, commentKey)
    : `T.${TYPE_NAMES[type.kind]}Type()`;
}

/**
 * Every field is nullable: a schema that said otherwise would turn bad rows away before a rule
 * could name them. Descriptions are included if there is a key for them.
 */
export function schema(fields: readonly Field[], commentKey?: string): py.Python {
  const structFields = fields.map(({ name, type, description }) => {
    const metadata =
      commentKey && description !== undefined
        ? [py.keyword("metadata", py.dict([[commentKey, py.text(description)]]))]
        : [];
    return py.call("T.StructField", [py.string(name), dataType(type, commentKey), ...metadata]);
  });
  return py.call("T.StructType", [py.list(structFields)]);
}

/** A constraint is shown with its source, since its SQL may look quite different. */
export function ruleDict(rules: readonly Rule[]): py.Python {
  return py.dict(
    rules.map(({ name, predicate, source, isWritten }) => [
      name,
      ruleText(predicate),
      isWritten ? py.comment(source) : [],
    ]),
  );
}

/** Nothing, if readers can be trusted with every column. */
export function conversionDict(entity: Entity): py.Python | undefined {
  const conversions = conversionsOf(entity);
  const entries = conversions.map(
    ({ name, raw, value, isSound }) =>
      [name, py.tuple(dataType(raw), sqlExpression(value), sqlExpression(isSound))] as const,
  );
  return entries.length === 0 ? undefined : py.dict(entries);
}

export function conversionsConstant(name: string, conversions: py.Python | undefined): string {
  const statement = py.statement(
    `${name}: dict[str, tuple[T.DataType, str, str]] = `,
    conversions ?? "{}",
  );
  return conversions
    ? `# For each column that needs care: the type to read, its value, and a test that it has one.\n${statement}`
    : statement;
}

/** A dict of rules, and its name in the module. */
export interface RuleDict {
  readonly name: string;
  readonly runs: readonly Run<Rule>[];
}

/** Nothing, if no array has several rules. Holding their SQL lets `_violations` see a rule that a caller has replaced. */
export function walksConstant(name: string, dicts: readonly RuleDict[]): string[] {
  const walks = dicts.flatMap((dict) =>
    dict.runs.flatMap(({ rules, walk }) => {
      const tests = rules.map((rule) => `${dict.name}[${py.string(rule.name)}]`);
      return walk ? py.tuple(sqlExpression(walk), py.list(tests)) : [];
    }),
  );
  const comment = "# One walk of an array, and the rules that a row passes if the walk gives true.";
  return walks.length === 0 ? [] : [`${comment}\n${py.statement(`${name} = `, py.list(walks))}`];
}

/** The column of failed rules' names. `first` has the rule that a record parses, and `walks` names the `walksConstant`. */
export function violationsCall(
  first: py.Python,
  dicts: readonly RuleDict[],
  walks: string,
): py.Python {
  const runs = dicts.flatMap((dict) => dict.runs);
  const { starts, isCompiled } = batchesOf(runs);
  return py.call("_violations", [
    first,
    ...dicts.map(({ name }) => name),
    ...(runs.some(({ walk }) => walk) ? [py.keyword("walks", walks)] : []),
    ...(starts.length > 0
      ? [
          py.keyword("batch_starts", {
            open: "{",
            items: starts.map((name) => ({ value: py.string(name) })),
            close: "}",
          }),
        ]
      : []),
    ...(isCompiled ? [py.keyword("is_compiled", "True")] : []),
  ]);
}

const STEP_COMMENTS = [
  "A shortcut: a text that matches is valid. Any other is left to the rules.",
  "Spark ignores text after a value; a value that must follow it shows such text.",
];

/** The constants of exact checks, whose names start with `prefix`. */
export function exactConstants(json: JsonContract, prefix: string): string[] {
  const steps = exactSteps(json).map(({ name, value }, index) => {
    const comment = value.kind === "literal" ? undefined : STEP_COMMENTS[index];
    return [name, sqlExpression(value), comment ? py.comment(comment) : []] as const;
  });
  return [
    `# The exact check of raw JSON: columns made from the text, and the rules over those.\n${py.statement(`${prefix}_JSON_STEPS = `, py.dict(steps))}`,
    py.statement(`${prefix}_JSON_RULES: dict[str, str] = `, ruleDict(json.rules)),
  ];
}

/** One entry of `--table-rule`, as a rule of an entity in any language. */
import { parseQuery, parseSql, parseTotal } from "../../../grammar/spark/parse.ts";
import { snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import type { SqlNode } from "../../../grammar/spark/syntax.ts";
import type { TableRuleOption } from "../../api.ts";
import { type Finding, Refusal, type Reporter } from "../../diagnostics/reporter.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { countRows, extreme } from "../../ir/aggregates.ts";
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import {
  compactSql,
  hasMatchingBrackets,
  splitAtPlaceholders,
  splitSql,
  unclosedIn,
} from "../../ir/sql-text.ts";
import { canBeKey, unique } from "../../ir/table-checks.ts";
import {
  DURATION,
  OBSERVED,
  observedIn,
  type QueryCheck,
  type TableCheck,
  type TableRule,
  type TotalCheck,
  uniqueName,
} from "../../ir/table-rule.ts";
import { backticked, typeText } from "../../ir/type-text.ts";
import { DOUBLE, isNumeric, isTemporal, LONG, TIMESTAMP } from "../../ir/types.ts";
import { epochSeconds } from "../../ir/utc.ts";
import { checkExpression } from "../spark/check.ts";
import { asCondition } from "../spark/coerce.ts";
import {
  type Finder,
  invalid,
  keyOf,
  labelOf,
  paired,
  targetNamed,
  valueNamed,
} from "./columns.ts";
import { referenceRule } from "./declared.ts";
import { scopeOf, TotalChecker } from "./totals.ts";

interface Site {
  readonly entity: Entity;
  readonly find: Finder;
  readonly reporter: Reporter;
  readonly refuse: (problem: string, hint: string) => void;
}

type Key = keyof TableRuleOption;
type Draft = Pick<TableRule, "name" | "check" | "source">;

const SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

const namesIn = (given: string | readonly string[] = []): string[] => [given].flat();

function total(value: Expr, passes: Expr): TotalCheck {
  return { kind: "total", value, passes, summaries: [] };
}

function constant(value: number): Expr {
  if (Number.isSafeInteger(value)) return sql.int(value);
  return /e/.test(String(value)) ? sql.double(value) : sql.decimal(String(value));
}

function boundsText(min: number | undefined, max: number | undefined): string {
  if (min === undefined || max === undefined)
    return min === undefined ? `at most ${max}` : `at least ${min}`;
  return min === max ? `exactly ${min}` : `from ${min} to ${max}`;
}

class EntryReader {
  readonly #entry: TableRuleOption;
  readonly #entity: Entity;
  readonly #find: Finder;
  readonly #warn: (found: Finding) => void;

  constructor(entry: TableRuleOption, { entity, find, reporter }: Site) {
    [this.#entry, this.#entity, this.#find] = [entry, entity, find];
    this.#warn = (found): void => reporter.add(found);
  }

  #refuse(problem: string, hint: string): never {
    return invalid(this.#entity.span, problem, hint);
  }

  #need<K extends Key>(key: K, example: string): NonNullable<TableRuleOption[K]> {
    return this.#entry[key] ?? this.#refuse(`${key} is missing`, `add ${key}: ${example}`);
  }

  #values(names: string | readonly string[]): Expr[] {
    return namesIn(names).map((name) => valueNamed(this.#entity, name, this.#entity.span));
  }

  #condition(node: SqlNode): Expr {
    const value = checkExpression(node, scopeOf(this.#entity, this.#warn));
    return asCondition(value, node.span, "where");
  }

  get #within(): Expr {
    const { where } = this.#entry;
    return where ? this.#condition(parseSql(snippetAt(where, this.#entity.span))) : sql.TRUE;
  }

  get #whereText(): string {
    return this.#entry.where ? ` where ${compactSql(this.#entry.where)}` : "";
  }

  #bounded(value: Expr, min: number | undefined, max: number | undefined): Expr {
    if (min !== undefined && max !== undefined && min > max)
      this.#refuse(`nothing lies ${boundsText(min, max)}`, "swap the two");
    return sql.and(
      min === undefined ? sql.TRUE : sql.compare(value, ">=", constant(min)),
      max === undefined ? sql.TRUE : sql.compare(value, "<=", constant(max)),
    );
  }

  unique(): Draft {
    const values = this.#values(this.#need("unique", "id"));
    const labels = values.map(labelOf);
    for (const value of values.filter(({ type }) => !canBeKey(type)))
      this.#refuse(`${labelOf(value)} holds a map, which Spark cannot compare`, "leave it out");
    return {
      name: uniqueName(labels),
      check: unique(values, this.#within),
      source: `unique: ${labels.join(", ")}${this.#whereText}`,
    };
  }

  reference(): Draft {
    const { span } = this.#entity;
    const values = this.#values(this.#need("columns", "customerId"));
    const targets = namesIn(this.#need("references", "customer.id")).map((text) => {
      const target = targetNamed(text, this.#find);
      const hint = "write <entity>.<column>; `purec list` prints the entities";
      return typeof target === "string" ? this.#refuse(target, hint) : target;
    });
    const parent = targets[0]?.parent ?? this.#entity;
    const columns = targets.flatMap(({ column }) => column ?? keyOf(parent, values.length, span));
    if (targets.some((each) => each.parent !== parent) || columns.length !== values.length)
      this.#refuse(
        "references must name a column of one entity for each of columns",
        "write columns: [a, b] and references: [other.a, other.b]",
      );
    const pairings = values.map((value, at) => paired(value, parent, columns[at] ?? "", span));
    const { name, source, check } = referenceRule(parent, pairings, span);
    const limited = check.kind === "reference" ? { ...check, within: this.#within } : check;
    return { name, check: limited, source: source + this.#whereText };
  }

  rows(): Draft {
    const { minRows, maxRows } = this.#entry;
    return {
      name: "row count",
      check: total(countRows(), this.#bounded(countRows(), minRows, maxRows)),
      source: `the number of rows is ${boundsText(minRows, maxRows)}`,
    };
  }

  /** The value is the age in seconds. A date counts from its start in UTC. */
  freshness(): Draft {
    const [value = sql.NULL] = this.#values(this.#need("fresh", "updatedAt"));
    const within = this.#need("within", "24h");
    if (!isTemporal(value.type))
      this.#refuse(`${labelOf(value)} is ${typeText(value.type)}`, "fresh takes a date or a time");
    const [, count, unit = ""] = DURATION.exec(within) ?? [];
    const now = epochSeconds(sql.call("current_timestamp", [], TIMESTAMP));
    const age = sql.arithmetic(now, "-", epochSeconds(extreme("max", value)), LONG);
    const limit = sql.int(Number(count) * (SECONDS[unit.charAt(0)] ?? 1));
    return {
      name: `[${labelOf(value)}] is fresh`,
      check: { ...total(age, sql.compare(age, "<=", limit)), meaning: "age" },
      source: `the newest ${labelOf(value)} is at most ${within} old`,
    };
  }

  /** The value is a percentage of all rows. One correctly rounded division cannot cross the limit. */
  #share(subject: string, predicate: Expr): Draft {
    const limit = Number.parseFloat(this.#need("mayFail", "5%"));
    const offends = sql.not(sql.coalesce(predicate, sql.FALSE));
    const hundredfold = sql.arithmetic(sql.cast(countRows(offends), DOUBLE), "*", sql.double(100));
    const ratio = sql.call("try_divide", [hundredfold, countRows()], DOUBLE);
    const share = sql.coalesce(ratio, sql.double(0));
    const passes = sql.compare(share, "<=", sql.double(limit));
    return {
      name: `share failing ${subject}`,
      check: { ...total(share, passes), offends, meaning: "percentage" },
      source: `at most ${limit}% of the rows fail ${subject}`,
    };
  }

  shareOfRule(): Draft {
    const [name, { rules }] = [this.#need("rule", "'[id] is mandatory'"), this.#entity];
    const rule = rules.find((each) => each.name === name);
    if (rule) return this.#share(name, rule.predicate);
    const closest = closestName(
      name,
      rules.map((each) => each.name),
    );
    return this.#refuse(
      `${this.#entity.name} has no rule '${name}' on its columns`,
      closest ? `did you mean '${closest}'?` : "`purec explain` prints the names",
    );
  }

  check(): Draft {
    const { span } = this.#entity;
    const written = this.#need("check", "count(*) > 0");
    const checker = new TotalChecker(this.#entity, this.#find, this.#warn);
    const value = checker.value(parseTotal(snippetAt(written, span)), new Map());
    const [passes, text] = [asCondition(value, span, "check"), compactSql(written)];
    const { hasAggregate, looseColumn, summaries } = checker;
    if (!hasAggregate)
      return this.#entry.mayFail === undefined
        ? { name: text, check: { kind: "rows", passes, summaries }, source: text }
        : this.#share(text, passes);
    if (looseColumn !== undefined)
      this.#refuse(
        `${looseColumn} stands outside the aggregates`,
        `write min(${looseColumn}) or max(${looseColumn}), or give a query in sql`,
      );
    if (this.#entry.mayFail !== undefined)
      this.#refuse("mayFail needs a test of each row", "leave it out, or test no aggregate");
    const check: TableCheck = { kind: "total", value: observedIn(passes), passes, summaries };
    return { name: text, check, source: text };
  }

  #parts(text: string): QueryCheck["parts"] {
    return splitAtPlaceholders(text).map((part) => {
      if (typeof part === "string") return part;
      const other = part.table === "table" ? this.#entity : this.#find(part.table);
      const hint = "write {table} for the rule's own table, and {<entity>} for another";
      return typeof other === "string" ? this.#refuse(other, hint) : { table: other.name };
    });
  }

  /** A query of aggregates over the rule's own table joins its one scan, and runs in `validate` too. */
  #understood(parts: QueryCheck["parts"]): Expr | undefined {
    const { name, span } = this.#entity;
    const text = parts.map((part) =>
      typeof part === "string" ? part : backticked(`\0${part.table}`),
    );
    try {
      const query = parseQuery(snippetAt(text.join(""), span));
      if (query.table !== `\0${name}`) return undefined;
      const where = query.where && this.#condition(query.where);
      const find: Finder = () => "";
      const checker = new TotalChecker(this.#entity, find, this.#warn, where);
      const value = checker.value(query.value, new Map());
      const isTotal = checker.hasAggregate && checker.looseColumn === undefined;
      return isTotal && isNumeric(value.type) ? value : undefined;
    } catch (error) {
      // Spark knows more SQL than purec does, but no more columns.
      if (!(error instanceof Refusal) || / no column /.test(error.found.message)) throw error;
      return undefined;
    }
  }

  query(): Draft {
    const { min, max } = this.#entry;
    const written = this.#need("sql", "SELECT count(*) FROM {table}");
    const [first = "", second] = splitSql(written, ";");
    const text = compactSql(first);
    const isSound = unclosedIn(written) === undefined && hasMatchingBrackets(text);
    if (!isSound || second || text.includes("\n") || !/^(select|with|\()/i.test(text))
      this.#refuse("sql is not one SELECT", "close each quote on its line, and each bracket");
    if (min === undefined && max === undefined)
      this.#refuse("nothing bounds the number that sql gives", "add min, max or both");
    const parts = this.#parts(text);
    const value = this.#understood(parts);
    const passes = this.#bounded(value ?? OBSERVED, min, max);
    return {
      name: text,
      check: value ? total(value, passes) : { kind: "query", parts, passes },
      source: `${text} gives ${boundsText(min, max)}`,
    };
  }
}

interface Kind {
  /** Any of these makes an entry one of this kind. */
  readonly marks: readonly Key[];
  readonly takes: readonly Key[];
  readonly read: (reader: EntryReader) => Draft;
}

const KINDS: readonly Kind[] = [
  { marks: ["unique"], takes: ["where"], read: (reader) => reader.unique() },
  { marks: ["references", "columns"], takes: ["where"], read: (reader) => reader.reference() },
  { marks: ["minRows", "maxRows"], takes: [], read: (reader) => reader.rows() },
  { marks: ["fresh", "within"], takes: [], read: (reader) => reader.freshness() },
  { marks: ["rule"], takes: ["mayFail"], read: (reader) => reader.shareOfRule() },
  { marks: ["check"], takes: ["mayFail"], read: (reader) => reader.check() },
  { marks: ["sql"], takes: ["min", "max"], read: (reader) => reader.query() },
];

export function configuredRule(entry: TableRuleOption, site: Site): TableRule | undefined {
  const given = (Object.keys(entry) as Key[]).filter((key) => entry[key] !== undefined);
  const kind = KINDS.find(({ marks }) => marks.some((key) => given.includes(key)));
  if (kind === undefined) {
    const marks = KINDS.map(({ marks: [first] }) => first).join(", ");
    site.refuse("it says nothing to check", `add one of ${marks}`);
    return undefined;
  }
  const known: Key[] = ["table", "name", "action", ...kind.marks, ...kind.takes];
  const stray = given.find((key) => !known.includes(key));
  if (stray !== undefined) {
    const mark = given.find((key) => kind.marks.includes(key));
    site.refuse(`${stray} does not go with ${mark}`, "give each rule an entry of its own");
    return undefined;
  }
  try {
    const draft = kind.read(new EntryReader(entry, site));
    const { name = draft.name, action = "report" } = entry;
    return { ...draft, name, action, span: site.entity.span };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    site.refuse(error.found.message, error.found.hint);
    return undefined;
  }
}

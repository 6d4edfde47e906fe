export type Severity = "error" | "warning" | "note";

export interface Wording {
  readonly message: string;
  readonly hint: string;
}

interface Entry<Parameters> {
  readonly severity: Severity;
  /** The command line is at fault, not the model. */
  readonly usage: boolean;
  readonly word: (parameters: Parameters) => Wording;
}

type Words<Parameters> = (parameters: Parameters) => readonly [message: string, hint: string];

function entry(severity: Severity, usage: boolean) {
  return <Parameters>(words: Words<Parameters>): Entry<Parameters> => ({
    severity,
    usage,
    word: (parameters) => {
      const [message, hint] = words(parameters);
      return { message, hint };
    },
  });
}

const error = entry("error", false);
const usageError = entry("error", true);
const warning = entry("warning", false);
const note = entry("note", false);

interface Suggestion {
  readonly closest: string | undefined;
}

function didYouMean({ closest }: Suggestion, otherwise: string): string {
  return closest === undefined ? otherwise : `did you mean '${closest}'?`;
}

interface Keyless {
  readonly entity: string;
  readonly target: string;
}

const KEY_HINT =
  "mark the key with <<equality.Key>> in Pure or x-key in a schema, or give it with --key";

/** Every diagnostic. A code is stable: scripts may match on it. `docs/diagnostics.md` lists them. */
export const CATALOGUE = {
  "invalid-option": usageError((p: { option: string; problem: string; hint: string }) => [
    `${p.option}: ${p.problem}`,
    p.hint,
  ]),
  "unknown-entity": usageError((p: { what: string; name: string } & Suggestion) => [
    `no ${p.what} is named '${p.name}'`,
    didYouMean(p, "`purec list` prints the names"),
  ]),
  "ambiguous-entity": usageError((p: { name: string; candidates: readonly string[] }) => [
    `'${p.name}' could be ${p.candidates.join(" or ")}`,
    "give the full name",
  ]),
  "unreadable-input": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "model-passed-over": warning((p: { reason: string; hint: string }) => [
    `this file is passed over: ${p.reason}`,
    p.hint,
  ]),
  "encoding-guessed": warning((p: { sample: string }) => [
    `this file is not UTF-8, so it is read as Windows-1252, which gives '${p.sample}' here`,
    "save it as UTF-8; in another code page its letters are misread",
  ]),
  "limit-exceeded": error((p: { what: string; limit: string; hint: string }) => [
    `${p.what} is over the limit of ${p.limit}`,
    p.hint,
  ]),
  syntax: error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "invalid-literal": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "invalid-entity-json": error((p: { problem: string }) => [
    `this is not Legend entity JSON: ${p.problem}`,
    "export the model again from Legend, or compile its .pure text",
  ]),
  "engine-precedence": warning((p: { reading: string }) => [
    `Legend's engine groups this as ${p.reading}; purec follows conventional precedence`,
    "add parentheses, so that Legend accepts it and computes the same value",
  ]),
  "unknown-escape": warning((p: { found: string; language: string }) => [
    `${p.found} is not an escape in ${p.language}, so the backslash is dropped`,
    `write \\${p.found} to keep it, as a regular expression needs`,
  ]),
  "unknown-section": warning((p: { name: string; closest: string }) => [
    `the section ###${p.name} is skipped`,
    `did you mean '###${p.closest}'?`,
  ]),
  "rules-skipped": warning((p: { what: string }) => [
    `${p.what} is skipped, so any rules in it are not enforced`,
    "write them as constraints of the class, or pass --silence rules-skipped",
  ]),
  "stored-clock": warning((p: { property: string }) => [
    `${p.property} reads the clock, but its column is computed once, when the row is written`,
    "it goes stale; compute it in a view, or store the date that it counts from",
  ]),
  "missing-package": error((p: { name: string }) => [
    `'${p.name}' has no package`,
    `write it as, for example, model::${p.name}`,
  ]),
  "duplicate-element": error((p: { name: string; first: string }) => [
    `${p.name} is defined twice`,
    `the other definition is in ${p.first}`,
  ]),
  "duplicate-member": warning((p: { owner: string; name: string }) => [
    `${p.owner} declares '${p.name}' twice; the first is used`,
    "remove or rename one of them",
  ]),
  "unknown-name": error((p: { what: string; name: string; advice?: string } & Suggestion) => [
    `there is no ${p.what} '${p.name}'`,
    didYouMean(
      p,
      p.advice ?? "check the spelling and the imports, and pass every file of the model",
    ),
  ]),
  "ambiguous-name": error((p: { name: string; candidates: readonly string[] }) => [
    `'${p.name}' could be ${p.candidates.join(" or ")}`,
    "write the name with its package",
  ]),
  "unknown-property": error((p: { owner: string; name: string } & Suggestion) => [
    `${p.owner} has no property '${p.name}'`,
    didYouMean(p, "declare the property, or correct the name"),
  ]),
  "invalid-declaration": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "type-mismatch": error((p: { subject: string; expected: string; found: string }) => [
    `${p.subject} must be ${p.expected}, but is ${p.found}`,
    p.found.endsWith("[0..1]") && p.expected.endsWith("[1]")
      ? "add ->toOne(), after a test with ->isEmpty() if the value may be absent"
      : "change the expression or the declared type",
  ]),
  "no-matching-overload": error(
    (p: { call: string; signatures: readonly string[]; optional: boolean }) => [
      `nothing matches ${p.call}`,
      p.optional
        ? "an argument may be absent: add ->toOne(), after a test with ->isEmpty() if need be"
        : `the choices are ${p.signatures.join("; ")}`,
    ],
  ),
  "never-equal": warning((p: { what: string; hint: string }) => [
    `in Pure, ${p.what} are never equal`,
    p.hint,
  ]),
  unsupported: error((p: { what: string }) => [
    `purec cannot compile ${p.what}`,
    "rewrite it with the functions in docs/pure.md",
  ]),
  "unused-function-error": warning((p: { problem: Wording }) => [
    `${p.problem.message} (in a function that no rule uses)`,
    p.problem.hint,
  ]),
  "rule-not-enforced": warning((p: { rule: string; reason: string; hint?: string }) => [
    `no target enforces the rule '${p.rule}': ${p.reason}`,
    p.hint ?? "a table rule with sql can check what a model cannot say; see docs/table-rules.md",
  ]),
  "invalid-reference": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "inexact-total": warning((p: { rule: string }) => [
    `the rule '${p.rule}' compares a sum of floating-point numbers exactly, and such a sum changes with the order of the rows`,
    "store the numbers as decimals, or allow a difference, as in abs(a - b) < 0.005",
  ]),
  "nothing-to-audit": note((_: object) => [
    "no table has a rule about the whole table, so the audit gives no rows",
    "docs/table-rules.md says how to declare keys, references and counts",
  ]),
  "rule-never-passes": warning((p: { rule: string; others: readonly string[] }) => [
    `no value can pass the rule '${p.rule}'${p.others.map((other) => ` and '${other}'`).join("")}`,
    "look for bounds that are swapped, or lists of values with nothing in common",
  ]),
  "rule-never-fails": warning((p: { rule: string }) => [
    `no row can fail the rule '${p.rule}'`,
    "it holds for every value of its types; correct it, or remove it",
  ]),
  "duplicate-rule": warning((p: { rule: string; first: string }) => [
    `the rule '${p.rule}' tests the same as '${p.first}'`,
    "correct it if it was copied from that one, or remove it",
  ]),
  "rule-not-in-target": warning(
    (p: { rule: string; target: string; reason: string; hint?: string }) => [
      `the ${p.target} target does not enforce the rule '${p.rule}': ${p.reason}`,
      p.hint ?? "write to the table through the pyspark, spark-sql or a pipeline target, which do",
    ],
  ),
  "files-not-matched": warning((p: { format: string; target: string }) => [
    `the ${p.target} target reads ${p.format} files with the model's names and types: a column that is spelt otherwise is NULL`,
    "if the files have exactly those, say so with --source-layout typed; the pyspark target reads others too",
  ]),
  "column-left-out": warning(
    (p: { property: string; entity: string; reason: string; hint?: string }) => [
      `${p.property} has no column in ${p.entity}: ${p.reason}`,
      p.hint ?? "only what one row of one table holds is written and checked",
    ],
  ),
  "mapping-not-applied": warning((p: { what: string; effect: string }) => [
    `${p.what} is not applied`,
    p.effect,
  ]),
  "default-not-applied": warning((p: { property: string; reason: string }) => [
    `the default of ${p.property} is not applied: ${p.reason}`,
    "give a constant of the property's type",
  ]),
  "recursion-cut": warning((p: { cycle: readonly string[] }) => [
    `the cycle ${p.cycle.join(" -> ")} is cut: deeper objects are kept as JSON text, unchecked`,
    "--max-depth sets how often a type may nest inside itself",
  ]),
  "size-cut": warning((p: { entity: string; depth: number; limit: string; hint: string }) => [
    `${p.entity} has more than ${p.limit}: objects below level ${p.depth} are kept as JSON text, unchecked`,
    p.hint,
  ]),
  "subclass-not-stored": warning((p: { property: string; type: string; subclass: string }) => [
    `${p.property} is stored as ${p.type}; what a subclass such as ${p.subclass} adds is not stored or checked`,
    "give the property the subclass as its type, if that is what the data holds",
  ]),
  "invalid-column-name": error((p: { name: string; problem: string; hint?: string }) => [
    `'${p.name}' cannot name a column: ${p.problem}`,
    p.hint ?? "rename it, or map it to another name",
  ]),
  "invalid-schema": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "unresolved-reference": error((p: { reference: string; hint: string }) => [
    `the reference '${p.reference}' leads nowhere`,
    p.hint,
  ]),
  "reference-cycle": error((p: { reference: string }) => [
    `the reference '${p.reference}' leads back to itself without entering a property or an item`,
    "no validator could finish this; remove one link of the cycle",
  ]),
  "untranslatable-pattern": error((p: { problem: string }) => [
    `this pattern cannot be run by Spark: ${p.problem}`,
    "patterns are ECMA-262 regular expressions; docs/json-schema.md lists what Java cannot match",
  ]),
  "choose-a-definition": error((p: { names: readonly string[] }) => [
    "this file has definitions, but no schema of its own",
    `choose with --entity: ${p.names.join(", ")}`,
  ]),
  "ignored-keyword": warning((p: { keyword: string; reason: string; hint: string }) => [
    `'${p.keyword}' is ignored: ${p.reason}`,
    p.hint,
  ]),
  "not-standard": warning((p: { problem: string; reading: string; hint: string }) => [
    `${p.problem}; ${p.reading}`,
    p.hint,
  ]),
  "needs-raw-json": warning((p: { entity: string; rules: readonly string[] }) => [
    `on typed rows, no target can fully enforce these rules of ${p.entity}: ${p.rules.slice(0, 8).join(", ")}${p.rules.length > 8 ? ` and ${p.rules.length - 8} more` : ""}`,
    "--json exact enforces them on Spark 4, as validate_json does; `purec explain` lists them all",
  ]),
  "kept-as-text": note((p: { path: string; reason: string; hint: string }) => [
    `${p.path} is kept as text: ${p.reason}`,
    p.hint,
  ]),
  "members-not-stored": note((p: { path: string; flag: string }) => [
    `${p.path} may have properties besides those that it names, and they get no column`,
    `${p.flag} keeps the whole object as JSON text, and --json exact then still checks it`,
  ]),
  "invalid-sheet": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "invalid-call": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "doubtful-cell": warning((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "unchecked-function": warning((p: { name: string }) => [
    `purec has no signature for ${p.name}, and passes it to Spark unchecked`,
    "check that your Spark has it, and that it does not raise on bad data in ANSI mode",
  ]),
  "type-not-applied": note((p: { declared: string; found: string; reason: string }) => [
    `the column is ${p.found}, not ${p.declared}: ${p.reason}`,
    "add .cast(...) to the function to force a type",
  ]),
  "column-renamed": warning((p: { from: string; to: string }) => [
    `this becomes ${p.to}, since another column is named ${p.from}`,
    "give it a better name in the model",
  ]),
  "not-imported": warning((p: { what: string; reason: string }) => [
    `${p.what} is not carried over: ${p.reason}`,
    "add it to the model by hand if you need it",
  ]),
  "layout-not-imported": note((p: { what: string; reason: string }) => [
    `${p.what} is not carried over: a model does not say how its table is stored`,
    p.reason,
  ]),
  "table-renamed": warning((p: { entity: string; from: string; to: string; reason: string }) => [
    `${p.entity} is written to ${p.to}, not ${p.from}: ${p.reason}`,
    "choose one entity with --entity, and its table with --table",
  ]),
  "table-name-needed": error((p: { entity: string; other: string; table: string }) => [
    `${p.entity} and ${p.other} would both be written to ${p.table}`,
    "rename one of them in Latin letters, or compile each alone with --entity and --table",
  ]),
  "key-required": error((p: Keyless) => [
    `the ${p.target} target needs a key, and ${p.entity} has none`,
    KEY_HINT,
  ]),
  "no-key": warning((p: Keyless) => [
    `the ${p.target} target leaves out ${p.entity}, which has no key`,
    KEY_HINT,
  ]),
  "invalid-acon": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "doubtful-acon": warning((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "literal-secret": warning((p: { key: string }) => [
    `${p.key} holds a secret, which the generated job will hold too`,
    "write ${env:NAME} in its place, and the job reads it when it runs",
  ]),
  "not-expressible": error((p: { target: string; reason: string }) => [
    `the ${p.target} target cannot express this ACON: ${p.reason}`,
    "--target pyspark compiles every ACON",
  ]),
  "acon-left-out": note((p: { name: string; reason: string; hint: string }) => [
    `the ACON ${p.name} is left out: ${p.reason}`,
    p.hint,
  ]),
  "table-made-twice": warning((p: { first: string; second: string; table: string }) => [
    `the targets ${p.first} and ${p.second} both create the table ${p.table}, and a pipeline refuses a table that it did not create`,
    "choose one of the two",
  ]),
  "name-not-pinned": warning((p: { names: readonly string[]; hint: string }) => [
    `nothing in the options fixes the name of the pipeline ${p.names.join(" and ")}, and a pipeline under a new name starts afresh`,
    p.hint,
  ]),
  "not-declared": warning((p: { what: string; reason: string; hint: string }) => [
    `${p.what} is not declared to Unity Catalog: ${p.reason}`,
    p.hint,
  ]),
  "not-on-serverless": warning((p: { what: string; hint: string }) => [
    `Databricks serverless does not allow ${p.what}`,
    p.hint,
  ]),
  "ambiguous-data": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "row-fails": error((p: { rule: string; found: string }) => [
    `this row fails the rule '${p.rule}': ${p.found}`,
    "correct the row, or the rule",
  ]),
  "data-needs-handling": warning((p: { what: string; hint: string }) => [
    `the generated Spark reader would not take ${p.what}`,
    p.hint,
  ]),
  "missing-column": warning((p: { name: string } & Suggestion) => [
    `this file has no column '${p.name}', so it is missing from every row`,
    p.closest === undefined ? "add it, unless that is meant" : `is '${p.closest}' meant to be it?`,
  ]),
  "file-passed-over": warning((p: { reason: string }) => [
    `this file was passed over, but Spark would try to read it: ${p.reason}`,
    "if it is not data, move it out of the folder, or start its name with _",
  ]),
  "no-rows": warning((_: object) => ["this file has no rows", "check the export that made it"]),
  "table-fails": error((p: { rule: string; found: string }) => [
    `the table fails the rule '${p.rule}': ${p.found}`,
    "correct the data, or the rule",
  ]),
  "rule-unchecked": warning((p: { rule: string; reason: string; hint?: string | undefined }) => [
    `the rule '${p.rule}' was not checked: ${p.reason}`,
    p.hint ??
      "rows that fail only this rule count as valid here; the generated code does enforce it",
  ]),
  "passes-only-typed": warning((p: { rows: number; reason: string }) => [
    `${p.rows === 1 ? "this row passes" : `${p.rows} rows pass`} only because the rules are typed: by the schema, ${p.rows === 1 ? "it" : "this first one"} fails '${p.reason}'`,
    "--json exact rejects such rows, here and in the generated code",
  ]),
  "valid-but-not-stored": warning((p: { rows: number; reason: string }) => [
    `the generated reader would reject ${p.rows === 1 ? "this valid row" : `${p.rows} valid rows, of which this is the first`}: ${p.reason}`,
    "--type gives a column another type, and --type <path>=STRING holds any value",
  ]),
  "read-as-message": note((p: { action: string; inserted: number; rejected: number }) => [
    `as a message to an empty table, with the action ${p.action}, this file gives inserted=${p.inserted} and rejected=${p.rejected}`,
    "--message <action> names another action, and --no-message reads the file as plain rows",
  ]),
  "depends-on-stored-rows": note((p: { rule: string; rows: number }) => [
    `the rule '${p.rule}' depends on rows already stored, so it cannot be judged for ${p.rows === 1 ? "this partial row" : `${p.rows} partial rows, of which this is the first`}`,
    "the counts are those for an empty table; a row that replaces its observation stands alone",
  ]),
  "invalid-config": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "output-conflict": error((p: { problem: string; hint: string }) => [p.problem, p.hint]),
  "output-out-of-date": error((p: { state: string }) => [
    `this generated file ${p.state}`,
    "run `purec build`, and commit what it writes",
  ]),
  "output-not-staged": error((_: object) => [
    "this generated file is not staged, so the commit would lack it",
    "run `git add` on it, or have git ignore the output folder",
  ]),
  "stale-file-kept": warning((_: object) => [
    "this file is no longer generated, but it was edited, so it is left",
    "delete it if it is not needed; purec will not mention it again",
  ]),
  "breaking-change": error((p: { id: string; reason: string }) => [
    `${p.id}: ${p.reason}`,
    `if that is meant, pass --accept '${p.id}', or list it under accept in the config`,
  ]),
  "not-migrated": warning((p: { table: string; what: string; reason: string; hint: string }) => [
    `the migration of ${p.table} leaves out ${p.what}: ${p.reason}`,
    p.hint,
  ]),
  "nothing-to-compile": warning((p: { reason: string }) => [
    `there is nothing to compile: ${p.reason}`,
    "a table needs a class with at least one property",
  ]),
} as const;

export type Code = keyof typeof CATALOGUE;
export type ParametersOf<C extends Code> = Parameters<(typeof CATALOGUE)[C]["word"]>[0];

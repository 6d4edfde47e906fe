/** The front end for ACONs, the configurations of adidas's Lakehouse Engine. */
import { Reporter } from "../../diagnostics/reporter.ts";
import { holdsSecret, isSecretKey } from "../../diagnostics/secrets.ts";
import { parseJson } from "../../input/json.ts";
import { isJson } from "../../input/outline.ts";
import type { Document } from "../../input/sources.ts";
import { parseYaml } from "../../input/yaml.ts";
import { type Entries, isNumeral, readsEnvironment, without } from "../../ir/data.ts";
import type { Job, JobKind } from "../../ir/job.ts";
import { startOf } from "../../ir/span.ts";
import { namesAfterFiles } from "../file-names.ts";
import type { Candidate, FrontEnd, Workspace } from "../frontend.ts";
import { Fields, NODE, OPTIONS, oneOf, someOf, TEXT, unknownName } from "./fields.ts";
import { FILE_FUNCTIONS } from "./files.ts";
import { JobBuilder } from "./job-builder.ts";
import { aconDoubts, isAcon, kindOf } from "./kinds.ts";
import { readLoad, readValidation } from "./load.ts";
import { readMail } from "./mail.ts";
import { invalid, type Node, nodeOf } from "./node.ts";
import { aconsInPython } from "./python.ts";
import { readReconciliation } from "./reconciliation.ts";
import { readSensor, readSensorUpdate } from "./sensors.ts";
import { TABLE_FUNCTIONS } from "./tables.ts";

function readOperation(args: Fields, job: JobBuilder): void {
  const manager = args.get("manager", oneOf(["table", "file"]));
  const functions = {
    ...(manager !== "file" && TABLE_FUNCTIONS),
    ...(manager !== "table" && FILE_FUNCTIONS),
  };
  const [name, names] = [args.need("function", TEXT), Object.keys(functions)];
  const read =
    (names.includes(name) && functions[name]) ||
    unknownName(
      "function",
      args.need("function", NODE),
      names,
      `the choices are ${names.join(", ")}`,
    );
  for (const action of read(args, job.workspace)) job.add(action, name, args.spanOf("function"));
  args.pass("disable_dbfs_retry", "exec_env");
  // A misspelt where_clause or dry_run must not be passed over.
  args.finish(job.workspace.reporter, "refuse-if-near");
}

const READERS: Readonly<Record<JobKind, (acon: Fields, job: JobBuilder) => void>> = {
  load: readLoad,
  validation: readValidation,
  reconciliation: readReconciliation,
  sensor: readSensor,
  "sensor update": readSensorUpdate,
  manager: (acon, job) => {
    if (!acon.has("operations")) readOperation(acon, job);
    for (const node of acon.get("operations", someOf(NODE)) ?? [])
      job.workspace.reporter.attempt(() => readOperation(new Fields(node, "an operation"), job));
  },
  notification: (acon, job) => {
    const { own, builtIn } = readMail(acon);
    job.add({ kind: "mail", mail: own ?? builtIn }, "notify", acon.span);
    acon.finish(job.workspace.reporter);
  },
};

/** The engine sets these for every job. They decide how a load lays out its files. */
const FOR_LOADS: Entries = [
  ["spark.databricks.delta.optimizeWrite.enabled", true],
  ["spark.databricks.delta.merge.enableLowShuffle", true],
];

/** Under these keys stand names of columns, which may well be `password`. */
const ABOUT_COLUMNS = /^(transformers|dq_functions|critical_functions|merge_opts|schema|metrics)$/;

function reportSecrets(node: Node, key: string, reporter: Reporter): void {
  for (const item of node.items ?? []) reportSecrets(item, key, reporter);
  for (const [name, member] of node.members ?? [])
    if (!ABOUT_COLUMNS.test(name)) reportSecrets(member.node, name, reporter);
  const { data, span } = node;
  const isLiteral =
    typeof data === "string" ? data !== "" && !readsEnvironment(data) : isNumeral(data);
  const isSecret = isSecretKey(key) && isLiteral;
  if (isSecret) reporter.conceal(span);
  if (isSecret || (typeof data === "string" && holdsSecret(data)))
    reporter.report("literal-secret", span, { key });
}

function readJob(name: string, node: Node, text: string, workspace: Workspace): Job {
  const acon = new Fields(node, "an ACON");
  const keys = [...(node.members?.keys() ?? [])];
  const kind =
    kindOf(keys, text) ??
    (keys.includes("function") || keys.includes("operations") ? "manager" : undefined);
  if (kind === undefined)
    invalid(
      node.span,
      "the keys do not tell what kind of ACON this is",
      "a load has input_specs and output_specs; docs/acon.md lists the other kinds",
    );
  if (kind === "heartbeat" || kind === "GAB")
    invalid(
      node.span,
      `purec does not compile ${kind} configurations`,
      "keep the engine for this one",
    );
  const given = acon.get("exec_env", OPTIONS) ?? [];
  const job = new JobBuilder(workspace);
  READERS[kind](acon, job);
  acon.finish(workspace.reporter, "warn");
  const settings = [
    ...without(kind === "load" ? FOR_LOADS : [], ...given.map(([key]) => key)),
    ...given,
  ];
  return {
    name,
    kind,
    settings,
    tasks: job.tasks,
    failureMails: job.failureMails,
    span: node.span,
  };
}

function aconsIn(
  document: Document,
  { reporter }: Workspace,
): { readonly variable?: string; readonly node: Node }[] {
  const { path, text } = document;
  if (!/\.py$/i.test(path)) {
    const json = (isJson(document) ? parseJson : parseYaml)(path, text, reporter);
    if (json?.firstComment !== undefined)
      reporter.report("not-standard", json.firstComment, {
        problem: "JSON has no comments",
        reading: "purec passes over them",
        hint: "remove them if the Lakehouse Engine is to read this file too",
      });
    return json ? [{ node: nodeOf(json, { ...startOf(path), end: 1 }) }] : [];
  }
  const found = aconsInPython(document);
  if (found.length === 0 && !document.discovered)
    invalid(
      startOf(path),
      "this file has no ACON",
      "assign it at the top level, as in acon = {...}",
    );
  return found.length === 1 ? found.map(({ node }) => ({ node })) : found;
}

function load(documents: readonly Document[], workspace: Workspace): Candidate[] {
  const { reporter } = workspace;
  const found = documents.flatMap((document) => {
    // A file that was only found in a folder has its faults reported once it is chosen.
    const own = document.discovered ? new Reporter() : reporter;
    const acons = own.attempt(() => aconsIn(document, { ...workspace, reporter: own })) ?? [];
    const findings = own === reporter ? [] : own.findings;
    const base = document.path.replace(/(\.\w+)?$/, "");
    const all =
      acons.length === 0 && findings.length > 0
        ? [{ variable: undefined, node: undefined }]
        : acons;
    return all.map(({ variable, node }) => ({
      document,
      node,
      findings,
      path: variable ? `${base}_${variable}` : base,
    }));
  });
  const names = namesAfterFiles(found.map(({ path }) => path));
  return found.map(({ document, node, findings }, index) => {
    const name = names[index] ?? "";
    const buildJob = (): Job | undefined => {
      for (const each of findings) reporter.add(each);
      if (node === undefined) return undefined;
      reportSecrets(node, "", reporter);
      return reporter.attempt(() => readJob(name, node, document.text, workspace));
    };
    return { name, subject: name, isDefault: true, isDiscovered: document.discovered, buildJob };
  });
}

export const aconFrontEnd: FrontEnd = { accepts: isAcon, doubts: aconDoubts, load };

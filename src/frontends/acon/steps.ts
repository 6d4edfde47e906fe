/** The steps of one frame while they are being read, and the columns that they leave. */

import type { Expr } from "../../ir/expr.ts";
import type { Operation } from "../../ir/job.ts";
import { ROWS_SO_FAR } from "../../ir/job.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { columnsReadBy } from "../../ir/plan.ts";
import { columnsOf } from "../../ir/plan-columns.ts";
import { NULL_TYPE } from "../../ir/types.ts";
import { Columns } from "./columns.ts";
import type { Reader } from "./fields.ts";
import type { JobBuilder, Planned } from "./job-builder.ts";
import { invalid } from "./node.ts";
import { SqlReader } from "./sql-reader.ts";

function columnsAfter(step: Operation, columns: Columns): Columns {
  switch (step.op) {
    case "plan":
      return step.plan.kind === "userQuery"
        ? Columns.UNKNOWN
        : columns.becoming(columnsOf(step.plan));
    case "constant":
    case "now":
    case "consecutive-id":
    case "batch-id":
    case "from-json":
      return columns.with(step.name);
    case "explode-all":
      return columns.becoming(
        columns.known?.map((each) => ({
          ...each,
          type: each.type.kind === step.type ? NULL_TYPE : each.type,
        })),
      );
    case "check":
      return step.suite.tags ? columns.with("dq_validations") : columns;
    case "flatten":
    case "from-avro":
    case "custom":
      return Columns.UNKNOWN;
    default:
      return columns;
  }
}

/** For a frame whose columns need no checking. */
export function settingColumn(name: string, value: Expr): Operation {
  return { op: "plan", plan: plans.set(plans.scan(ROWS_SO_FAR, undefined), [{ name, value }]) };
}

export class Steps {
  readonly job: JobBuilder;
  columns: Columns;
  isStream: boolean;
  isRemote: boolean;
  /** The steps from here on run on micro-batches. */
  isPerBatch = false;
  #added: Operation[] = [];

  constructor(job: JobBuilder, { columns, isStream, isRemote }: Planned) {
    this.job = job;
    this.columns = columns;
    this.isStream = isStream;
    this.isRemote = isRemote;
  }

  add(...operations: readonly Operation[]): void {
    for (const operation of operations) {
      this.#added.push(operation);
      this.columns = columnsAfter(operation, this.columns);
    }
  }

  /** Adds a plan over the rows so far. */
  apply(build: (rows: Plan) => Plan): void {
    const { known } = this.columns;
    const plan = build(plans.scanAtLeast(ROWS_SO_FAR, known));
    // Spark knows columns that the frame does not show, such as `_metadata`. A plan that reads one has an open input.
    const readsOthers = columnsReadBy(plan).some(({ name }) => !this.columns.find(name));
    const after = columnsAfter({ op: "plan", plan }, this.columns);
    this.#added.push({
      op: "plan",
      plan: readsOthers ? build(plans.scan(ROWS_SO_FAR, undefined)) : plan,
    });
    this.columns = after;
  }

  set(name: string, value: Expr): void {
    this.apply((rows) => plans.set(rows, [{ name, value }]));
  }

  filter(condition: Expr): void {
    this.apply((rows) => plans.filter(rows, condition));
  }

  drop(names: readonly string[]): void {
    this.apply((rows) => plans.drop(rows, names));
  }

  distinct(columns: readonly string[] = []): void {
    this.apply((input) => ({ kind: "distinct", input, columns }));
  }

  /** The items of a SELECT, as a user wrote them. */
  select(texts: Parameters<SqlReader["items"]>[0]): void {
    const items = this.sql.items(texts);
    this.columns = this.columns.incomplete(this.job.workspace.reporter);
    this.apply((rows) => plans.project(rows, items));
  }

  /** Reads SQL over the columns so far. */
  get sql(): SqlReader {
    return new SqlReader(this.columns, this.job.workspace.reporter);
  }

  /** Those added since the last call. */
  take(): Operation[] {
    return this.#added.splice(0);
  }

  /** Another spec, whose rows the next step combines with these. */
  readonly partner: Reader<Planned> = (node, key) => {
    const partner = this.job.spec(node, key);
    const [moved] = partner.perBatch;
    if (moved)
      invalid(
        node.span,
        `${node.data} has ${moved.origin}, which runs on micro-batches just before they are written`,
        "combine the streams first, and apply that afterwards",
      );
    if (partner.isStream && this.isPerBatch)
      invalid(
        node.span,
        "a micro-batch cannot be combined with a stream",
        "combine the streams in an earlier transform spec",
      );
    this.isStream ||= partner.isStream;
    this.isRemote ||= partner.isRemote;
    return partner;
  };
}

/** The steps of one frame while they are being read, and the columns that they leave. */
import type { Expr } from "../../ir/expr.ts";
import type { Operation } from "../../ir/job.ts";
import { isNumeric } from "../../ir/types.ts";
import { Columns } from "./columns.ts";
import type { Reader } from "./fields.ts";
import type { JobBuilder, Planned } from "./job-builder.ts";
import { invalid } from "./node.ts";

function columnsAfter(step: Operation, columns: Columns, partner: Columns | undefined): Columns {
  const describe = (name: string, value: Expr): { name: string; isNumeric: boolean } => ({
    name,
    isNumeric:
      isNumeric(value.type) ||
      (value.kind === "column" && columns.find(value.name)?.isNumeric === true),
  });
  switch (step.op) {
    case "set":
      return columns.with(describe(step.name, step.value));
    case "constant":
    case "now":
    case "number":
    case "batch-id":
    case "from-json":
      return columns.with({ name: step.name });
    case "select":
      return new Columns(step.columns.map(([name, value]) => describe(name, value)));
    case "drop":
      return columns.without(step.names);
    case "rename":
      return columns.without([step.from]).with({ ...columns.find(step.from), name: step.to });
    case "union": {
      // Spark widens the types, and a number and a text may give text.
      const added = step.by === "name-or-null" ? partner?.known : [];
      const all = added &&
        columns.known && [...columns.known, ...added.filter(({ name }) => !columns.find(name))];
      return new Columns(all?.map(({ name }) => ({ name })));
    }
    case "check":
      return step.suite.tags ? columns.with({ name: "dq_validations" }) : columns;
    case "project":
    case "join":
    case "flatten":
    case "from-avro":
    case "query":
    case "custom":
      return Columns.UNKNOWN;
    default:
      return columns;
  }
}

export class Steps {
  readonly job: JobBuilder;
  columns: Columns;
  isStream: boolean;
  isRemote: boolean;
  /** The steps from here on run on micro-batches. */
  isPerBatch = false;
  #added: Operation[] = [];
  #partner: Planned | undefined;

  constructor(job: JobBuilder, { columns, isStream, isRemote }: Planned) {
    this.job = job;
    this.columns = columns;
    this.isStream = isStream;
    this.isRemote = isRemote;
  }

  add(...operations: readonly Operation[]): void {
    for (const operation of operations) {
      this.#added.push(operation);
      this.columns = columnsAfter(operation, this.columns, this.#partner?.columns);
    }
  }

  set(name: string, value: Expr): void {
    this.add({ op: "set", name, value });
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
    this.#partner = partner;
    this.isStream ||= partner.isStream;
    this.isRemote ||= partner.isRemote;
    return partner;
  };
}

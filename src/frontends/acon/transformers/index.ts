/** Transform specs. */
import type { Transform } from "../../../ir/job.ts";
import { Columns } from "../columns.ts";
import { doubt } from "../context.ts";
import { Fields, listOf, NAME, NODE, TEXT, unknownName } from "../fields.ts";
import { type JobBuilder, located } from "../job-builder.ts";
import type { Node } from "../node.ts";
import { Steps } from "../steps.ts";
import { COLUMN_TRANSFORMERS, type Transformer } from "./columns.ts";
import { ROW_TRANSFORMERS } from "./rows.ts";

export const TRANSFORMERS: ReadonlyMap<string, Transformer> = new Map(
  Object.entries({ ...COLUMN_TRANSFORMERS, ...ROW_TRANSFORMERS }),
);

const RANKING = ["condense_record_mode_cdc", "group_and_rank"];
/** Spark cannot do these to a stream. */
const NEED_BATCHES = [...RANKING, "with_auto_increment_id", "with_row_id"];
/** They change neither which rows there are nor their values. */
const HARMLESS = ["repartition", "coalesce"];

/** Gives nothing, and reports why, if the transformer has a fault. */
export function readTransformer(node: Node, steps: Steps): Transform[] {
  const { reporter } = steps.job.workspace;
  const read = reporter.attempt(() => {
    const call = new Fields(node, "a transformer");
    const name = call.need("function", TEXT);
    const transformer =
      TRANSFORMERS.get(name) ??
      unknownName(
        "transformer",
        call.need("function", NODE),
        TRANSFORMERS.keys(),
        "docs/acon.md lists them",
      );
    const args = call.within("args", name);
    call.finish(reporter, "warn");
    transformer(args, steps);
    args.finish(reporter);
    return located(steps.take(), name, call.spanOf("function"));
  });
  if (read === undefined) steps.columns = Columns.UNKNOWN;
  return read ?? [];
}

function nameOf(node: Node): string {
  return String(node.members?.get("function")?.node.data);
}

/** On a stream, those that need batches run last, as in the engine. Whatever later specs do follows them. */
export function readTransformSpec(node: Node, job: JobBuilder): void {
  const spec = new Fields(node, "a transform spec");
  const [specId, input] = [spec.need("spec_id", NAME), spec.need("input_id", job.spec)];
  const nodes = spec.need("transformers", listOf(NODE));
  const movesAll = spec.is("force_streaming_foreach_batch_processing") || input.perBatch.length > 0;
  spec.finish(job.workspace.reporter, "warn");
  const steps = new Steps(job, input);
  const onStream: Transform[] = [];
  const moved: Node[] = [];
  for (const each of nodes) {
    const name = nameOf(each);
    if (steps.isStream && (movesAll || NEED_BATCHES.includes(name))) {
      moved.push(each);
      continue;
    }
    const overtaken = moved.map(nameOf).find((earlier) => RANKING.includes(earlier));
    if (overtaken && !HARMLESS.includes(name))
      doubt(
        job.workspace,
        each.members?.get("function")?.node.span ?? each.span,
        `on a stream, ${name} runs before the ${overtaken} above it`,
        "list it first, or put it in a transform spec of its own to run it afterwards",
      );
    onStream.push(...readTransformer(each, steps));
  }
  steps.isPerBatch = moved.length > 0;
  const perBatch = [...input.perBatch, ...moved.flatMap((each) => readTransformer(each, steps))];
  const { columns, isStream, isRemote } = steps;
  const id = job.derive(specId, input.id, onStream, spec.span);
  job.name(specId, { id, columns, isStream, isRemote, perBatch });
}

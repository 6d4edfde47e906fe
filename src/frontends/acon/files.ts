/** The file manager. */
import type { Data } from "../../ir/data.ts";
import type { Action } from "../../ir/job.ts";
import { type Fields, FLAG, oneOf, type Reader, someOf, TEXT, wholeFrom } from "./fields.ts";
import { invalid } from "./node.ts";
import type { Manager } from "./tables.ts";

const BUCKET: Reader<string> = (node, name) => {
  const text = TEXT(node, name);
  if (text.trim() === "")
    invalid(
      node.span,
      `${name} is empty, which means DBFS; that needs Databricks, and purec manages files only on S3`,
      "name a bucket",
    );
  return text.includes("/")
    ? invalid(node.span, `${name} is not the name of a bucket`, "leave out s3:// and any folder")
    : text;
};

const PATH: Reader<string> = (node, name) => {
  const text = TEXT(node, name).trim();
  if (/^[/\s]*$/.test(text))
    invalid(node.span, "an empty path would stand for the whole bucket", "name a file or a folder");
  return /^\w+:\/\//.test(text)
    ? invalid(node.span, "this must be a key in the bucket", "leave out the scheme and the bucket")
    : text;
};

const TIER = oneOf(["Bulk", "Standard", "Expedited"]);

const sourceIn = (args: Fields): Data[] => [
  args.need("bucket", BUCKET),
  args.need("source_object", PATH),
];
const routeIn = (args: Fields): Data[] => [
  ...sourceIn(args),
  args.need("destination_bucket", BUCKET),
  args.need("destination_object", TEXT),
];
const restoreIn = (args: Fields): Data[] => [
  ...sourceIn(args),
  args.need("restore_expiration", wholeFrom(1)),
  args.need("retrieval_tier", TIER),
];

/** `dry_run` has no default, so that a misspelt one deletes nothing. */
function change(
  verb: Extract<Action, { kind: "files" }>["verb"],
  read: (args: Fields) => Data[],
): Manager {
  return (args) => [
    { kind: "files", verb, args: read(args), isDryRun: args.need("dry_run", FLAG) },
  ];
}

const restoreAndCopy: Manager = (args, workspace) => {
  const tier = args.need("retrieval_tier", TIER);
  if (tier !== "Expedited")
    args.refuse(
      "retrieval_tier",
      `retrieval tier ${tier} not allowed here: the job would wait for hours`,
      "write Expedited, or use request_restore and copy later",
    );
  const waiting: Action[] = args.is("dry_run")
    ? []
    : [{ kind: "files", verb: "await_restore", args: sourceIn(args), isDryRun: false }];
  return [
    ...change("restore", restoreIn)(args, workspace),
    ...waiting,
    ...change("copy", routeIn)(args, workspace),
  ];
};

export const FILE_FUNCTIONS: Readonly<Record<string, Manager>> = {
  delete_objects: change("delete", (args) => [
    args.need("bucket", BUCKET),
    args.need("object_paths", someOf(PATH)),
  ]),
  copy_objects: change("copy", routeIn),
  move_objects: change("move", routeIn),
  request_restore: change("restore", restoreIn),
  check_restore_status: (args) => [
    { kind: "files", verb: "restore_status", args: sourceIn(args), isDryRun: false },
  ],
  request_restore_to_destination_and_wait: restoreAndCopy,
};

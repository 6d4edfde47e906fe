import type { Document } from "../../input/sources.ts";
import { normalizePath } from "../../input/sources.ts";
import { readsEnvironment } from "../../ir/data.ts";
import type { Span } from "../../ir/span.ts";
import type { Workspace } from "../frontend.ts";
import { NAME } from "./fields.ts";
import { invalid, type Node } from "./node.ts";

export function doubt({ reporter }: Workspace, span: Span, problem: string, hint: string): void {
  reporter.report("doubtful-acon", span, { problem, hint });
}

/** A path from the folder of the ACON that gives it. */
export function pathFrom(span: Span, path: string): string {
  return normalizePath(path.startsWith("/") ? path : span.file.replace(/[^\\/]*$/, "") + path);
}

/** The file that a path names. Nothing if it is not local, so that the job must read it. */
export function localFile(node: Node, workspace: Workspace): Document | undefined {
  const given = NAME(node, "a path").trim();
  const path = given.replace(/^file:(\/\/)?/i, "");
  if (readsEnvironment(path) || /^[a-z][\w+.-]+:/i.test(path)) return undefined;
  const document = workspace.open(pathFrom(node.span, path));
  if (document !== undefined) return document;
  if (!path.startsWith("/"))
    invalid(node.span, `there is no file ${path}`, "a relative path starts from the ACON's folder");
  doubt(
    workspace,
    node.span,
    `${path} is not on this machine, so it is not checked, and the job reads it when it runs`,
    "a path from the ACON's folder is compiled into the job",
  );
  return undefined;
}

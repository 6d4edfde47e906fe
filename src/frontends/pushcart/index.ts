import type { Document } from "../../input/sources.ts";
import { findHeader } from "../../ir/sheet.ts";
import { startOf } from "../../ir/span.ts";
import { namesOfDocuments } from "../file-names.ts";
import type { Candidate, FrontEnd, Workspace } from "../frontend.ts";
import { buildEntity } from "./entity.ts";
import { readRows } from "./rows.ts";

function accepts({ path, text, discovered }: Document): boolean {
  if (/\.(pure|json|ya?ml)$/i.test(path)) return false;
  return findHeader(text) !== undefined || (!discovered && /\.(csv|tsv|xls[xm])$/i.test(path));
}

function doubts({ path, text }: Document): string | undefined {
  const isNear =
    /\.[ct]sv$/i.test(path) &&
    /(source|dest)\w*.col|transform.func|validation.rule/i.test(text.slice(0, 1024));
  return isNear ? "it looks like a pushcart sheet, but has no header of one" : undefined;
}

function load(documents: readonly Document[], workspace: Workspace): Candidate[] {
  const { reporter } = workspace;
  const names = namesOfDocuments(
    documents,
    (path) => path.replace(/(\.\w+)?$/, "").replace(/\.xls[xm]!/i, ""),
    workspace.links,
  );
  return documents.map((document, index) => {
    const name = names[index] ?? "";
    const build: NonNullable<Candidate["build"]> = () =>
      reporter.attempt(() =>
        buildEntity(name, readRows(document, reporter), startOf(document.path), workspace),
      );
    return { name, subject: name, isDefault: true, build };
  });
}

export const pushcartFrontEnd: FrontEnd = { accepts, doubts, load };

import { parsePure } from "../../../grammar/pure/parse.ts";
import { isJson } from "../../input/outline.ts";
import type { Document } from "../../input/sources.ts";
import { type FrontEnd, LEGEND_MARK } from "../frontend.ts";
import { candidatesOf } from "./candidates.ts";
import { checkModel } from "./check.ts";
import { type Context, Surveyed } from "./context.ts";
import { readEntities } from "./json/read.ts";
import { resolveModel } from "./resolve.ts";
import { holdsDirectly } from "./storage.ts";
import { checkValidations } from "./tables/quality-sources.ts";
import { PRIMITIVES } from "./types.ts";

/** Entity JSON is sometimes saved as `.pure`. */
function isEntityJson(document: Document): boolean {
  return isJson(document) || /^\s*[{[]/.test(document.text);
}

function accepts(document: Document): boolean {
  const { path, text, discovered } = document;
  if (!isEntityJson(document))
    return discovered ? /\.pure$/i.test(path) : !/\.(ya?ml|csv|xlsx|py)$/i.test(path);
  // A damaged entity may have lost its mark, but other projects have folders named `entities` too.
  const mayBeEntity = discovered
    ? /"(package|classifierPath)"\s*:/.test(text)
    : !text.includes('"$schema"');
  return LEGEND_MARK.test(text) || (mayBeEntity && /(^|[\\/])entities[\\/]/.test(path));
}

/** `--type Integer=INT` changes every property of that type. */
function checkPrimitiveTypes({ settings, usedTypes, reporter }: Context): void {
  for (const primitive of PRIMITIVES) {
    const type = settings.types.get(primitive.name);
    if (type === undefined) continue;
    usedTypes.add(primitive.name);
    if (type.kind === "string" || holdsDirectly(primitive, type)) continue;
    const problem = `a ${type.kind} cannot hold a ${primitive.name}`;
    reporter.refuseOption("--type", problem, "choose a type of the same kind, or STRING");
  }
}

export const pureFrontEnd: FrontEnd = {
  accepts,

  load: (documents, workspace) => {
    const { reporter } = workspace;
    const sections = [
      ...documents
        .filter((document) => !isEntityJson(document))
        .flatMap(({ path, text }) => parsePure(path, text, reporter)),
      ...readEntities(documents.filter(isEntityJson), workspace),
    ];
    // With declarations missing, every later message would be about those.
    if (reporter.hasErrors) return [];
    const context: Context = {
      ...workspace,
      model: resolveModel(sections, workspace),
      surveyed: new Surveyed(),
      tables: [],
    };
    checkPrimitiveTypes(context);
    checkModel(context);
    const candidates = candidatesOf(context);
    checkValidations(context);
    return candidates;
  },
};

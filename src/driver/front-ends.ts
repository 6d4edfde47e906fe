import type { Options } from "../api.ts";
import { type Finding, finding, Reporter } from "../diagnostics/reporter.ts";
import { aconFrontEnd } from "../frontends/acon/index.ts";
import {
  type Candidate,
  type FrontEnd,
  LEGEND_MARK,
  type Workspace,
} from "../frontends/frontend.ts";
import { jsonSchemaFrontEnd } from "../frontends/json-schema/index.ts";
import { ALWAYS_NEEDED, type Links } from "../frontends/links.ts";
import { otherKindOf } from "../frontends/other-kinds.ts";
import { pureFrontEnd } from "../frontends/pure/index.ts";
import { pushcartFrontEnd } from "../frontends/pushcart/index.ts";
import { type Document, type Input, openDocuments, reportEncoding } from "../input/sources.ts";
import { startOf } from "../ir/span.ts";
import { groupBy, regexLiteral } from "../text.ts";

const FRONT_ENDS: Readonly<Record<NonNullable<Options["from"]>, FrontEnd>> = {
  acon: aconFrontEnd,
  "json-schema": jsonSchemaFrontEnd,
  pushcart: pushcartFrontEnd,
  pure: pureFrontEnd,
};

/** Files of other tools, which a glob such as `*.json` may well match. */
const WELL_KNOWN =
  /(^|\/)(purec\.config\.yaml|package(-lock)?\.json|[jt]sconfig[\w.]*\.json|project\.json|databricks\.ya?ml)$/;

/** `chosen` reads every document that is named. Otherwise it goes to the first front end that accepts it. */
function frontEndOf(document: Document, chosen?: FrontEnd): FrontEnd | undefined {
  const frontEnd = (chosen ? [chosen] : Object.values(FRONT_ENDS)).find(
    ({ accepts }) => accepts(document) || (chosen !== undefined && !document.discovered),
  );
  // These two front ends take nearly any text, and the others have marks of their own.
  const isLenient =
    frontEnd === jsonSchemaFrontEnd ||
    (frontEnd === pureFrontEnd && !LEGEND_MARK.test(document.text));
  const isEmptied = document.isMatched && document.text.trim() === "";
  return isEmptied || (isLenient && otherKindOf(document)) ? undefined : frontEnd;
}

/** The inputs that some front end takes for a model. */
export function modelPaths(inputs: readonly Input[]): string[] {
  return openDocuments(inputs, new Reporter())
    .filter((document) => frontEndOf(document) !== undefined)
    .map(({ path }) => path.split("!/")[0] ?? path);
}

/** Whether a model names the file, as a `$ref` or an ACON's `schema_path` does. */
function isReferredTo({ path }: Document, models: readonly Document[], links?: Links): boolean {
  const name = path.split("/").at(-1) ?? "";
  const stem = regexLiteral(name.replace(/\.\w+$/, ""));
  const mention = new RegExp(
    String.raw`["'/\s]${regexLiteral(name)}["'#\s]|\$ref["']?\s*:\s*["']?([^"'\s#]*/)?${stem}["'#\s]`,
  );
  const referrer = models.find(({ text }) => mention.test(text));
  // An edit of any model may add the first mention, or remove the last.
  links?.declare(path, ALWAYS_NEEDED);
  links?.use(path, `mention ${path}`);
  if (referrer) links?.declare(referrer.path, `mention ${path}`);
  return referrer !== undefined;
}

/** What there is to say of a document that no front end takes. */
function findingFor(
  document: Document,
  models: readonly Document[],
  links?: Links,
): Finding | undefined {
  const { path, text, discovered, isMatched } = document;
  if (discovered && (WELL_KNOWN.test(path) || frontEndOf(document))) return undefined;
  const kind = otherKindOf(document);
  const isEmpty = text.trim() === "" && !/\.xlsx$/i.test(path);
  const doubt = isEmpty
    ? "it is empty"
    : kind
      ? `it seems to be ${kind.name}, which purec does not read`
      : Object.values(FRONT_ENDS)
          .map(({ doubts }) => doubts?.(document))
          .find(Boolean);
  if (!discovered)
    return finding("unreadable-input", startOf(path), {
      problem: `this is not a model: ${doubt ?? "it has the marks of no kind that purec reads"}`,
      hint:
        kind?.hint ??
        "purec reads Pure text, Legend entity JSON, JSON Schema, pushcart sheets and ACONs; --from names the kind if it is one of those",
    });
  if ((!isMatched && doubt === undefined) || isReferredTo(document, models, links))
    return undefined;
  const otherwise = kind ? `${kind.hint}; or ` : "if it is a model, name the file itself; or else ";
  return isMatched
    ? finding("unreadable-input", startOf(path), {
        problem: `a glob of the config matches this file, which is not a model${doubt ? `: ${doubt}` : ""}`,
        hint: `${otherwise}add "!${path}" to the input`,
      })
    : finding("model-passed-over", startOf(path), {
        reason: doubt ?? "",
        hint: `${otherwise}leave it out with "!${path}" in a config's input`,
      });
}

/** `only` reads every document, in place of the front ends of models. */
export function loadCandidates(
  documents: readonly Document[],
  only: FrontEnd | undefined,
  workspace: Workspace,
): Candidate[] {
  const { settings, reporter, links } = workspace;
  const chosen = only ?? (settings.from && FRONT_ENDS[settings.from]);
  const groups = groupBy(documents, (document) => frontEndOf(document, chosen));
  const models = [...groups].flatMap(([frontEnd, group]) => (frontEnd ? group : []));
  for (const model of models) reportEncoding(model, reporter);
  for (const [frontEnd, group] of groups) {
    const kind = Object.entries(FRONT_ENDS).find(([, each]) => each === frontEnd)?.[0];
    for (const { path } of group) links?.declare(path, `kind ${kind}`);
  }
  for (const document of only ? [] : (groups.get(undefined) ?? [])) {
    const found = findingFor(document, models, links);
    if (found) reporter.add(found);
  }
  return [...groups].flatMap(([frontEnd, group]) => frontEnd?.load(group, workspace) ?? []);
}

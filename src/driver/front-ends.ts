import type { Options } from "../api.ts";
import { Reporter } from "../diagnostics/reporter.ts";
import { aconFrontEnd } from "../frontends/acon/index.ts";
import type { Candidate, FrontEnd, Workspace } from "../frontends/frontend.ts";
import { jsonSchemaFrontEnd } from "../frontends/json-schema/index.ts";
import { pureFrontEnd } from "../frontends/pure/index.ts";
import { pushcartFrontEnd } from "../frontends/pushcart/index.ts";
import { type Document, type Input, openDocuments } from "../input/sources.ts";
import { startOf } from "../ir/span.ts";
import { groupBy } from "../text.ts";

const FRONT_ENDS: Readonly<Record<NonNullable<Options["from"]>, FrontEnd>> = {
  acon: aconFrontEnd,
  "json-schema": jsonSchemaFrontEnd,
  pushcart: pushcartFrontEnd,
  pure: pureFrontEnd,
};

/** The inputs that some front end takes for a model. */
export function modelPaths(inputs: readonly Input[]): string[] {
  return openDocuments(inputs, new Reporter())
    .filter((document) => Object.values(FRONT_ENDS).some(({ accepts }) => accepts(document)))
    .map(({ path }) => path.split("!/")[0] ?? path);
}

/** `only` reads every document. Otherwise each goes to the first front end that accepts it. */
export function loadCandidates(
  documents: readonly Document[],
  only: FrontEnd | undefined,
  workspace: Workspace,
): Candidate[] {
  const { from } = workspace.settings;
  const chosen = only ?? (from && FRONT_ENDS[from]);
  const groups = groupBy(documents, (document) => {
    const frontEnds = chosen ? [chosen] : Object.values(FRONT_ENDS);
    return frontEnds.find(
      ({ accepts }) => accepts(document) || (chosen !== undefined && !document.discovered),
    );
  });
  for (const { path } of (groups.get(undefined) ?? []).filter(({ discovered }) => !discovered)) {
    const hint =
      "purec reads Pure text, Legend entity JSON, JSON Schema, pushcart sheets and ACONs; --from names the kind if it is one of those";
    workspace.reporter.report("unreadable-input", startOf(path), {
      problem: "this does not look like a model",
      hint,
    });
  }
  return [...groups].flatMap(([frontEnd, group]) => frontEnd?.load(group, workspace) ?? []);
}

import type { Document } from "../../input/sources.ts";
import { isNumeric } from "../../ir/types.ts";
import { namesOfDocuments } from "../file-names.ts";
import type { Candidate, FrontEnd, Workspace } from "../frontend.ts";
import { ALWAYS_NEEDED } from "../links.ts";
import { buildEntity } from "./entity.ts";
import { UNCHECKABLE_FORMATS } from "./formats.ts";
import { inspect } from "./inspect.ts";
import { isSchema, resemblesSchema } from "./recognize.ts";
import { Registry } from "./registry.ts";
import { isObject, pointerTo, type Schema } from "./schema.ts";

/** The definitions that describe objects, which `--entity` can choose. */
function definitionsOf(root: Schema): [string, Schema][] {
  return ["$defs", "definitions"].flatMap((keyword) => {
    const definitions = root.raw(keyword);
    return Object.keys(isObject(definitions) ? definitions : {}).flatMap(
      (name): [string, Schema][] => {
        const schema = root.resource.file.schemas.get(pointerTo("", keyword, name));
        return schema && ["properties", "allOf", "oneOf", "anyOf"].some((each) => schema.has(each))
          ? [[name, schema]]
          : [];
      },
    );
  });
}

function checkOptions({ settings, reporter, usedTypes }: Workspace): void {
  if (settings.json === "exact" && !["json", "kafka"].includes(settings.sourceFormat)) {
    reporter.refuseOption(
      "--json",
      `exact checks need JSON, not ${settings.sourceFormat}`,
      "leave out one of the two options",
    );
  }
  for (const kind of ["integer", "number"]) {
    const type = settings.types.get(kind);
    usedTypes.add(kind);
    if (type !== undefined && !isNumeric(type)) {
      reporter.refuseOption(
        "--type",
        `a ${type.kind} cannot hold a JSON ${kind}`,
        "choose a numeric type",
      );
    }
  }
}

function reportUncheckable(schemas: Iterable<Schema>, { reporter }: Workspace): void {
  for (const schema of schemas) {
    if (!UNCHECKABLE_FORMATS.includes(schema.text("format") ?? "")) continue;
    reporter.report("rule-not-enforced", schema.spanOf("format"), {
      rule: `format: ${schema.text("format")}`,
      reason: "Spark SQL has no way to test it",
    });
  }
}

function load(documents: readonly Document[], workspace: Workspace): Candidate[] {
  const { reporter, settings, links } = workspace;
  checkOptions(workspace);
  const registry = new Registry(workspace);
  const names = namesOfDocuments(
    documents,
    (path) => path.replace(/(\.schema)?\.(json|ya?ml)$/i, ""),
    links,
  );
  const files = documents.flatMap((document, index) => {
    const root = registry.load(document);
    return root === undefined
      ? []
      : [{ root, name: names[index] ?? "", discovered: document.discovered }];
  });
  // A schema that stands alone is read otherwise than one of several.
  for (const { path } of documents.slice(0, 2)) links?.declare(path, ALWAYS_NEEDED);
  const inspected = new Set<Schema>();
  const candidate = (name: string, schema: Schema, isDefault: boolean): Candidate => ({
    name,
    subject: name,
    isDefault,
    build: () => {
      inspect(schema, registry, reporter, inspected);
      if (settings.formats === "assert") reportUncheckable(inspected, workspace);
      return reporter.hasErrors ? undefined : buildEntity(name, schema, registry, workspace);
    },
  });
  const parts =
    settings.entities.length === 0 && files.length > 1
      ? partsAmong(
          files.map(({ root }) => root),
          registry,
        )
      : new Set();
  return files.flatMap(({ root, name, discovered }) => {
    const definitions = definitionsOf(root).map(([key, schema]) =>
      candidate(`${name}::${key}`, schema, false),
    );
    const isLibrary = root.isTrivial && (root.has("$defs") || root.has("definitions"));
    if (!isLibrary) return [candidate(name, root, !discovered || !parts.has(root)), ...definitions];
    if (files.length > 1 || settings.entities.length > 0 || definitions.length === 0)
      return definitions;
    const choose: Candidate["build"] = () => {
      reporter.report("choose-a-definition", root.span, {
        names: definitionsOf(root).map(([key]) => key),
      });
      return undefined;
    };
    return [
      ...definitions,
      { name, subject: name, isDefault: true, isUnlisted: true, build: choose },
    ];
  });
}

/** The files that another takes in whole, as a base or a property. The items of a list are records of their own. */
function partsAmong(roots: readonly Schema[], registry: Registry): Set<Schema> {
  const parts = new Set<Schema>();
  const held = new Map<Schema, Schema[]>();
  for (const root of roots) {
    const references = [...root.resource.file.schemas.values()].filter(
      (each) => each.has("$ref") && !/\/items(\/|$)/.test(each.pointer),
    );
    const targets = references.flatMap((each) => registry.target(each, "$ref") ?? []);
    held.set(root, targets);
    // Of two files that hold each other, the first stays a table.
    for (const target of targets) if (!held.get(target)?.includes(root)) parts.add(target);
  }
  return parts;
}

export const jsonSchemaFrontEnd: FrontEnd = {
  accepts: isSchema,
  doubts: (document) =>
    resemblesSchema(document)
      ? "it looks like a JSON Schema, but has no $schema and describes no object with properties"
      : undefined,
  load,
};

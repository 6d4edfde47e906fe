import type * as ast from "../../../../grammar/pure/syntax.ts";
import type { Reporter } from "../../../diagnostics/reporter.ts";
import { type JsonDocument, parseJson } from "../../../input/json.ts";
import type { Document } from "../../../input/sources.ts";
import { legendProtocol } from "../../../libraries.ts";
import type { Workspace } from "../../frontend.ts";
import { ElementReader, pathOf } from "./elements.ts";
import type * as json from "./protocol.ts";

/** The types of element that are not compiled, and that say which rows are valid or kept. */
const HOLDS_RULES = /quality|validation|^persistence$|schemaSet|ingest|^mongo/i;

function isObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Finds the elements in an entity file, a list of entities, a whole-model document or a bare element. */
function elementsOf(value: unknown, pointer: string): { value: unknown; pointer: string }[] {
  if (Array.isArray(value))
    return value.flatMap((item, index) => elementsOf(item, `${pointer}/${index}`));
  if (isObject(value) && "elements" in value && !("name" in value))
    return elementsOf(value.elements, `${pointer}/elements`);
  // Legend Depot wraps each entity with its project's coordinates.
  if (isObject(value) && isObject(value.entity) && !("_type" in value))
    return elementsOf(value.entity, `${pointer}/entity`);
  if (isObject(value) && "content" in value && !("_type" in value))
    return [{ value: value.content, pointer: `${pointer}/content` }];
  return [{ value, pointer }];
}

/** Some writers put `null` for what others leave out. */
function dropNulls(value: unknown): void {
  if (typeof value !== "object" || value === null) return;
  for (const [key, member] of Object.entries(value)) {
    if (member === null && !Array.isArray(value)) Reflect.deleteProperty(value, key);
    else dropNulls(member);
  }
}

function validElements(document: JsonDocument, reporter: Reporter): json.Element[] {
  const { default: validate } = legendProtocol();
  dropNulls(document.value);
  return elementsOf(document.value, "").flatMap(({ value, pointer }) => {
    if (validate(value)) return [value as json.Element];
    const { instancePath = "", message = "is not valid" } = validate.errors?.[0] ?? {};
    const subject =
      instancePath === ""
        ? "an element"
        : `'${instancePath.split("/").findLast((key) => !/^\d+$/.test(key))}'`;
    reporter.report("invalid-entity-json", document.spanAt(pointer + instancePath), {
      problem: `${subject} ${message}`,
    });
    return [];
  });
}

/** All the files are read together, since the index that holds the imports may be a file of its own. */
export function readEntities(
  documents: readonly Document[],
  { reporter, links }: Workspace,
): ast.Section[] {
  const elements = documents.flatMap(({ path, text }) => {
    const document = parseJson(path, text, reporter);
    if (document === undefined) return [];
    const reader = new ElementReader(document);
    return validElements(document, reporter).map((element) => ({
      element,
      reader,
      span: document.spanOf(element, "name"),
    }));
  });
  const importsByPath = new Map<string, readonly string[]>();
  for (const { element, span } of elements) {
    const sections = element._type === "sectionIndex" ? (element.sections ?? []) : [];
    for (const { imports = [], elements: paths = [] } of sections)
      for (const path of paths) {
        importsByPath.set(path, imports);
        links?.declare(span.file, `imports of ${path}`);
      }
  }
  return elements.flatMap(({ element, reader, span }) => {
    links?.use(span.file, `imports of ${pathOf(element)}`);
    const declaration = reader.declaration(element);
    if (declaration === undefined && HOLDS_RULES.test(element._type)) {
      const what = `the ${element._type} ${pathOf(element)}`;
      reporter.report("rules-skipped", span, { what });
    }
    return declaration === undefined
      ? []
      : [{ imports: importsByPath.get(pathOf(element)) ?? [], declarations: [declaration] }];
  });
}

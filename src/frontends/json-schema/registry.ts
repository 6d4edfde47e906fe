/** Loads schema files and resolves references between them. Nothing is fetched from the network. */

import { closestName } from "../../diagnostics/suggest.ts";
import { type JsonDocument, parseJson, pointerKeys, valueAt } from "../../input/json.ts";
import { isJson } from "../../input/outline.ts";
import { type Document, normalizePath } from "../../input/sources.ts";
import { parseYaml } from "../../input/yaml.ts";
import { metaSchemas } from "../../libraries.ts";
import type { Workspace } from "../frontend.ts";
import { type Dialect, draftAt, isAtLeast, nullableKeywordIn } from "./dialects.ts";
import { checkAgainstMetaSchema, isValidSchema } from "./meta-schema.ts";
import {
  isObject,
  isSchemaValue,
  type JsonObject,
  pointerTo,
  type Resource,
  Schema,
  type SchemaFile,
  subschemaValues,
} from "./schema.ts";
import { mendedPointer } from "./slips.ts";

/** Stands for the folder of a file that has no absolute `$id`. It is deep, so that `../` stays inside it. */
const LOCAL = "local:/";
const LOCAL_DEPTH = 16;
/** A local address starts with a number that keeps files apart, unless it was written from the top. */
const NUMBERED = /^local:\/\d+\//;

function resolveUri(reference: string, base: string): string {
  return URL.canParse(reference, base) ? new URL(reference, base).href : reference;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function splitFragment(uri: string): [address: string, fragment: string] {
  const [address = "", ...rest] = uri.split("#");
  return [address, decoded(rest.join("#"))];
}

/** The way from the folder of `base` to `target`, if they are on one site. */
function relativePath(base: string, target: string): string | undefined {
  const site = /^[a-z]+:(\/\/[^/]*)?\//i.exec(base)?.[0];
  if (site === undefined || !target.startsWith(site)) return undefined;
  const [from, to] = [base.split("/").slice(0, -1), target.split("/")];
  const shared = from.findIndex((segment, index) => segment !== to[index]);
  const common = shared < 0 ? from.length : shared;
  return decoded("../".repeat(from.length - common) + to.slice(common).join("/"));
}

export class Registry {
  readonly #workspace: Workspace;
  /** By path. A file that failed to load stands as nothing, so that it is reported once. */
  readonly #files = new Map<string, SchemaFile | undefined>();
  readonly #resources = new Map<string, Resource>();
  readonly #targets = new Map<Schema, Map<string, Schema | undefined>>();

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  /** `uri` is the address that the file was asked for by, and `fallback` the dialect of the schema that asked. */
  load(document: Document, uri?: string, fallback?: Dialect): Schema | undefined {
    const path = normalizePath(document.path);
    if (!this.#files.has(path)) {
      this.#files.set(path, undefined);
      const parse = isJson({ ...document, path }) ? parseJson : parseYaml;
      const json = parse(document.path, document.text, this.#workspace.reporter);
      const local = `${LOCAL}${this.#files.size}/${"_/".repeat(LOCAL_DEPTH)}${encodeURIComponent(path.split("/").at(-1) ?? "")}`;
      if (json !== undefined) this.#index(path, json, uri ?? local, fallback);
    }
    return this.#files.get(path)?.schemas.get("");
  }

  #index(path: string, json: JsonDocument, uri: string, fallback: Dialect | undefined): void {
    const { reporter, settings, links } = this.#workspace;
    const { value } = json;
    const file: SchemaFile = { path, json, schemas: new Map(), resources: new Map() };
    const dialect = this.#dialectOf(file, fallback ?? { draft: settings.draft, without: [] });
    links?.declare(path, `file ${path}`);
    // A file that names no dialect takes that of the first one to ask for it.
    links?.declare(path, `dialect ${JSON.stringify(dialect)}`);
    // A file that is only referred into may be a bare dictionary of schemas, whose entries are checked as they are used.
    const isDictionary =
      fallback !== undefined &&
      isObject(value) &&
      !("$schema" in value) &&
      Object.values(value).every(isObject) &&
      !("properties" in value);
    if (!isDictionary && !checkAgainstMetaSchema(value, json, "", dialect.draft, reporter)) return;
    if (!isSchemaValue(value)) return;
    this.#files.set(path, file);
    const resource = this.#addResource(uri, "", file, dialect);
    if (isDictionary && !isValidSchema(value, dialect.draft))
      file.schemas.set("", new Schema({}, "", resource));
    else this.#addSchema(value, "", resource);
  }

  #dialectOf({ path, json }: SchemaFile, fallback: Dialect): Dialect {
    const { value } = json;
    if (!isObject(value)) return fallback;
    const url = value.$schema;
    if (typeof url !== "string")
      return { ...fallback, nullable: nullableKeywordIn(value) ?? fallback.nullable };
    const draft = draftAt(url);
    if (draft !== undefined) return { draft, without: [] };
    const [address] = splitFragment(url);
    const metaSchema = this.#rootOf(this.#resources.get(address)) ?? this.#fetch(address, fallback);
    this.#link(path, address, metaSchema);
    if (metaSchema === undefined) {
      const unknown = {
        keyword: "$schema",
        reason: `it names no draft that purec knows, so draft ${fallback.draft} is used`,
        hint: "--draft chooses the draft, and --ref finds a custom meta-schema",
      };
      this.#workspace.reporter.report("ignored-keyword", json.spanOf(value, "$schema"), unknown);
      return fallback;
    }
    const vocabularies = metaSchema.get("$vocabulary");
    const lacks = (name: string): boolean =>
      isObject(vocabularies) && !Object.keys(vocabularies).some((uri) => uri.endsWith(`/${name}`));
    return {
      draft: metaSchema.resource.dialect.draft,
      without: ["validation", "applicator"].filter(lacks),
    };
  }

  #addResource(uri: string, pointer: string, file: SchemaFile, dialect: Dialect): Resource {
    const resource = { uri, pointer, file, dialect, anchors: new Map(), dynamicAnchors: new Map() };
    // A root with an `$id` is known by that and by the address that it was loaded from.
    for (const [alias, other] of file.resources)
      if (other.pointer === pointer) this.#register(alias, resource);
    this.#register(uri, resource);
    return resource;
  }

  #register(uri: string, resource: Resource): void {
    resource.file.resources.set(uri, resource);
    if (!NUMBERED.test(uri)) this.#workspace.links?.claim(resource.file.path, `address ${uri}`);
    if ((this.#resources.get(uri)?.file ?? resource.file) === resource.file)
      this.#resources.set(uri, resource);
  }

  #addSchema(value: JsonObject | boolean, pointer: string, outer: Resource): Schema {
    const draft = new Schema(value, pointer, outer);
    const id = draft.text("$id") ?? draft.text("id");
    const [address, fragment] = splitFragment(resolveUri(id ?? "#", outer.uri));
    const named = draftAt(draft.text("$schema") ?? "");
    const dialect = named === undefined ? outer.dialect : { draft: named, without: [] };
    const resource =
      address === "" || address === outer.uri
        ? outer
        : this.#addResource(address, pointer, outer.file, dialect);
    const schema = new Schema(value, pointer, resource);
    outer.file.schemas.set(pointer, schema);
    const dynamicAnchor = schema.text("$dynamicAnchor");
    for (const anchor of [fragment, schema.text("$anchor"), dynamicAnchor])
      if (anchor) resource.anchors.set(anchor, schema);
    if (dynamicAnchor !== undefined) resource.dynamicAnchors.set(dynamicAnchor, schema);
    for (const [keys, child] of typeof value === "object"
      ? subschemaValues(value, resource.dialect)
      : []) {
      this.#addSchema(child, pointerTo(pointer, ...keys), resource);
    }
    return schema;
  }

  #link(from: string, address: string, found: Schema | undefined): void {
    const { links } = this.#workspace;
    const path = found?.resource.file.path;
    links?.use(from, `address ${address}`);
    if (path !== undefined && path !== from) links?.use(from, `file ${path}`);
  }

  #rootOf(resource: Resource | undefined): Schema | undefined {
    return resource?.file.schemas.get(resource.pointer);
  }

  /** By `--ref`, or among the official meta-schemas. */
  #fetch(address: string, dialect: Dialect): Schema | undefined {
    const { settings, open } = this.#workspace;
    const mappings = settings.refs
      .filter(({ prefix }) => address.startsWith(prefix))
      .sort((a, b) => b.prefix.length - a.prefix.length);
    for (const { prefix, folder } of mappings) {
      const document = open(
        normalizePath(`${folder || "."}/${decoded(address.slice(prefix.length))}`),
      );
      if (document !== undefined) return this.load(document, address, dialect);
    }
    const { texts } = metaSchemas();
    const text = Object.hasOwn(texts, address) ? texts[address] : undefined;
    return text === undefined
      ? undefined
      : this.load({ path: `${address}.json`, text, discovered: false }, address, dialect);
  }

  /** A file beside the referring one, or further up if that one's `$id` is a path from the top of a tree. */
  #neighbour(address: string, from: Resource): Schema | undefined {
    const { file, dialect } = from;
    const root = file.schemas.get("")?.resource ?? from;
    const isLocal = address.startsWith(LOCAL);
    const way =
      isLocal && !NUMBERED.test(address)
        ? decoded(address.slice(LOCAL.length))
        : relativePath(root.uri, address);
    if (way === undefined) return undefined;
    const hasRelativeId =
      isLocal && (this.#rootOf(root)?.text("$id") ?? this.#rootOf(root)?.text("id")) !== undefined;
    for (let up = 0; up <= (hasRelativeId ? LOCAL_DEPTH : 0); up++) {
      const path = normalizePath(`${file.path}/../${"../".repeat(up)}${way}`);
      const document =
        this.#workspace.open(path) ??
        (path.includes(".json") ? undefined : this.#withExtension(path));
      if (document !== undefined)
        return this.load(document, isLocal ? undefined : address, dialect);
    }
    return undefined;
  }

  #withExtension(path: string): Document | undefined {
    return [".json", ".yaml", ".yml"]
      .map((extension) => this.#workspace.open(path + extension))
      .find(Boolean);
  }

  /** Where `$ref`, `$dynamicRef` or `$recursiveRef` leads, before the dynamic scope has its say. */
  target(schema: Schema, keyword: string): Schema | undefined {
    const known = this.#targets.get(schema) ?? new Map<string, Schema | undefined>();
    this.#targets.set(schema, known);
    if (!known.has(keyword)) known.set(keyword, this.#resolve(schema, keyword));
    return known.get(keyword);
  }

  #resolve(schema: Schema, keyword: string): Schema | undefined {
    const { resource } = schema;
    const { reporter } = this.#workspace;
    const reference = schema.text(keyword) ?? "";
    const span = resource.file.json.spanAt(pointerTo(schema.pointer, keyword));
    const unresolved = (hint: string): undefined => {
      reporter.report("unresolved-reference", span, { reference, hint });
      return undefined;
    };
    const [address, fragment] = splitFragment(resolveUri(reference, resource.uri));
    const root =
      this.#rootOf(
        address === ""
          ? resource
          : (resource.file.resources.get(address) ?? this.#resources.get(address)),
      ) ??
      this.#fetch(address, resource.dialect) ??
      this.#neighbour(address, resource);
    this.#link(resource.file.path, address, root);
    if (root === undefined) {
      if (address.startsWith(LOCAL)) return unresolved("no such schema lies beside this file");
      return unresolved(
        `purec never uses the network; say where the file is with --ref ${address.replace(/[^/]*$/, "") || address}=<folder>`,
      );
    }
    const { anchors } = root.resource;
    const pointer = anchors.has(fragment) ? fragment : mendedPointer(root, fragment);
    if (pointer !== fragment) {
      const meant = `${reference.split("#")[0]}#${pointer}`;
      reporter.report("not-standard", span, {
        problem: `by the standard, the reference '${reference}' leads nowhere`,
        reading: `it is read as '${meant}'`,
        hint: "write that, since other validators may refuse it",
      });
    }
    if (pointer === "") return root;
    if (pointer.startsWith("/")) return this.#follow(root, pointer, unresolved);
    const closest = closestName(fragment, anchors.keys());
    const anchorKeyword = isAtLeast(resource.dialect.draft, "2019-09") ? "$anchor" : "an id";
    return (
      anchors.get(fragment) ??
      unresolved(
        closest
          ? `did you mean '#${closest}'?`
          : `a pointer starts with #/, and no schema there has ${anchorKeyword} of that name`,
      )
    );
  }

  /** A pointer may lead to a place that no keyword marks as a schema. */
  #follow(
    root: Schema,
    fragment: string,
    unresolved: (hint: string) => undefined,
  ): Schema | undefined {
    const { file } = root.resource;
    let { pointer, resource } = root;
    let value = valueAt(file.json.value, pointer);
    for (const key of pointerKeys(fragment)) {
      if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) {
        const closest = closestName(key, Object.keys(value ?? {}));
        return unresolved(
          closest === undefined ? `there is no '${key}' there` : `did you mean '${closest}'?`,
        );
      }
      resource = file.schemas.get(pointer)?.resource ?? resource;
      value = Reflect.get(value, key);
      pointer = pointerTo(pointer, key);
    }
    const known = file.schemas.get(pointer);
    if (known !== undefined) return known;
    if (!isSchemaValue(value)) return unresolved("what stands there is not a schema");
    const isValid = checkAgainstMetaSchema(
      value,
      file.json,
      pointer,
      resource.dialect.draft,
      this.#workspace.reporter,
    );
    return isValid ? this.#addSchema(value, pointer, resource) : undefined;
  }
}

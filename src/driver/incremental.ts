/**
 * Brings the result of an earlier compilation up to date by compiling only a part of the model.
 *
 * The part is compiled twice: as it was, and as it is. The first must give what the whole model gave,
 * and the second must look the same to the rest of the model. Where either fails, or anything has an
 * error, there is no answer here, and the caller compiles the whole model.
 */
import { RULE_FINDINGS } from "../analysis/findings.ts";
import type { Diagnostic, GeneratedFile } from "../api.ts";
import { Reporter } from "../diagnostics/reporter.ts";
import { Links } from "../frontends/links.ts";
import type { Input } from "../input/sources.ts";
import type { NamedEntity, Version } from "../ir/entity.ts";
import { canDeclareKey } from "../targets/shared/unity.ts";
import { compareText } from "../text.ts";
import {
  covers,
  type FileNode,
  fileOf,
  keepsLinks,
  nodesOf,
  withDependencies,
  withDependents,
} from "./dependencies.ts";
import { emit } from "./emit.ts";
import type { Host, Session } from "./session.ts";

/** Where an entity comes from, and the names that it was given among all the others. */
interface Placement {
  readonly name: string;
  readonly file: string;
  readonly stem: string;
  readonly table: string;
}

/** What it takes to compile a part of a model. */
export interface Structure {
  readonly nodes: readonly FileNode[];
  readonly entities: readonly Placement[];
}

export interface Compilation {
  readonly files: readonly GeneratedFile[];
  readonly diagnostics: readonly Diagnostic[];
}

export interface Earlier {
  readonly structure: Structure;
  readonly diagnostics: readonly Diagnostic[];
  readonly gave: (file: GeneratedFile) => boolean;
}

export type Opener = (inputs: readonly Input[], host: Host) => Session;

interface Part extends Compilation {
  /** All that the rest of the model can see of it, beside its links. */
  readonly outline: unknown;
  readonly nodes: readonly FileNode[];
  /** The files with a rule that there is a warning about, silenced or not. */
  readonly withFaultyRules: readonly string[];
}

/** A larger part, compiled twice, would take about as long as the whole. */
const MAX_SHARE = 0.4;

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** An entity's files are named by its stem and a target's suffix. */
function possibleStems(path: string): string[] {
  return [...path.matchAll(/[_.]/g)].map(({ index }) => path.slice(0, index));
}

function placementOf({ entity: { name, span, stem, table } }: Version): Placement {
  return { name, file: fileOf(span.file), stem, table: JSON.stringify(table) };
}

/** There is no structure if the model can only be compiled whole. */
export function compileWhole(
  inputs: readonly Input[],
  open: Opener,
): Compilation & { readonly structure: Structure | undefined } {
  const links = new Links();
  const session = open(inputs, { links });
  const compiled = session.compile();
  const files = emit(session, false, compiled);
  const structure = links.isIndivisible
    ? undefined
    : { nodes: nodesOf(links), entities: compiled.versions.map(placementOf) };
  return { files, diagnostics: session.diagnostics, structure };
}

/** What decides the foreign keys from and to an entity. */
function keyColumnsOf(entity: NamedEntity): unknown {
  const tags = entity.tags?.filter(({ name }) => name === "references") ?? [];
  const names = [...entity.key, ...tags.map(({ column }) => column)];
  return [
    canDeclareKey(entity),
    tags.map(({ column, value }) => [column, value]),
    entity.fields.flatMap(({ name, type }) => (names.includes(name) ? [name, type] : [])),
  ];
}

function compilePart(
  inputs: readonly Input[],
  entities: readonly Placement[],
  earlier: Earlier,
  open: Opener,
): Part | undefined {
  const [links, ofOptions] = [new Links(), new Reporter()];
  const names = new Set(entities.map(({ name }) => name));
  const session = open(inputs, { links, part: { names, ofOptions }, mayBeEmpty: true });
  const compiled = session.compile();
  const files = emit(session, false, compiled);
  const { versions } = compiled;
  if (session.failed || links.isIndivisible || !isSame(versions.map(placementOf), entities))
    return undefined;
  const hasForeignKeys = session.settings?.unity.includes("keys");
  const outline = [
    session.candidates.map(({ name, subject, mapping, table, isDefault, isAuxiliary }) => [
      [name, subject, mapping, table],
      [isDefault, isAuxiliary],
    ]),
    versions.map(({ entity, written }) => [
      written.table,
      entity.key,
      hasForeignKeys && keyColumnsOf(entity),
    ]),
    files.map(({ path }) => path),
    ofOptions.findings.map(({ message }) => message),
  ];
  // This warning stands at the model's first table, which need not be in the part.
  const isMisplaced = ({ code, file }: Diagnostic): boolean =>
    code === "table-made-twice" &&
    !earlier.diagnostics.some((each) => each.code === code && each.file === file);
  const diagnostics = session.diagnostics.filter((each) => !isMisplaced(each));
  const withFaultyRules = session.reporter.findings.flatMap(({ code, span }) =>
    span && RULE_FINDINGS.includes(code) ? fileOf(span.file) : [],
  );
  const nodes = nodesOf(links, earlier.structure.nodes);
  return { files, diagnostics, outline, nodes, withFaultyRules };
}

/** The entities of the files and the inputs that they need, unless that is too much of the model. */
function partOf(
  files: ReadonlySet<string>,
  inputs: readonly Input[],
  { nodes, entities }: Structure,
): { entities: Placement[]; inputs: Input[] } | undefined {
  const own = entities.filter(({ file }) => files.has(file));
  if (own.length > MAX_SHARE * entities.length) return undefined;
  const needed = withDependencies(nodes, files);
  return { entities: own, inputs: inputs.filter(({ path }) => needed.has(fileOf(path))) };
}

/**
 * The files that differ from the earlier ones, and all the diagnostics. `replaced` has the earlier
 * content of each input that has changed, by its path.
 */
export function compileChanges(
  inputs: readonly Input[],
  replaced: ReadonlyMap<string, Uint8Array>,
  earlier: Earlier,
  open: Opener,
): Compilation | undefined {
  const { nodes } = earlier.structure;
  const changed = new Set([...replaced.keys()].map(fileOf));
  const affected = withDependents(nodes, changed);
  const part = partOf(affected, inputs, earlier.structure);
  if (part === undefined || [...changed].some((file) => !affected.has(file))) return undefined;
  const now = compilePart(part.inputs, part.entities, earlier, open);
  if (now === undefined || !keepsLinks(nodes, now.nodes, changed)) return undefined;
  const oldInputs = part.inputs.map((input) => ({
    ...input,
    content: replaced.get(input.path) ?? input.content,
  }));
  const before = compilePart(oldInputs, part.entities, earlier, open);
  if (before === undefined || !isSame(before.outline, now.outline)) return undefined;
  // An edit may also cut a link of another file, and the rest of the model may rely on what that loaded.
  if (!covers(now.nodes, before.nodes)) return undefined;

  const differs = ({ content }: GeneratedFile, index: number): boolean =>
    content !== before.files[index]?.content || content !== now.files[index]?.content;
  const isAffected = ({ file }: Diagnostic): boolean => file !== null && affected.has(fileOf(file));
  const inside = ({ diagnostics }: Earlier | Part): Diagnostic[] => diagnostics.filter(isAffected);
  const outside = ({ diagnostics }: Earlier | Part): Diagnostic[] =>
    diagnostics.filter((each) => !isAffected(each));
  // A file that lists all the entities, as a bundle's does, is bound to be shorter for a part.
  const stems = new Set(part.entities.map(({ stem }) => stem));
  const mustMatch = (file: GeneratedFile, index: number): boolean =>
    differs(file, index) || possibleStems(file.path).some((stem) => stems.has(stem));
  const fitsIn =
    before.files.filter(mustMatch).every(earlier.gave) &&
    isSame(inside(before), inside(earlier)) &&
    isSame(outside(before), outside(now)) &&
    // The first entity to reach such a rule words the warning, and that one may be outside the part.
    [...before.withFaultyRules, ...now.withFaultyRules].every((file) => affected.has(file));
  if (!fitsIn) return undefined;
  const diagnostics = [...outside(earlier), ...inside(now)];
  return {
    files: now.files.filter(differs),
    diagnostics: diagnostics.sort((a, b) => compareText(a.file ?? "", b.file ?? "")),
  };
}

/** Generates again the files at these paths, as far as a part of the unchanged model gives them. */
export function regenerate(
  paths: readonly string[],
  inputs: readonly Input[],
  earlier: Earlier,
  open: Opener,
): GeneratedFile[] {
  const { entities } = earlier.structure;
  const stems = new Set(paths.flatMap(possibleStems));
  const owners = entities.flatMap(({ stem, file }) => (stems.has(stem) ? file : []));
  const part = partOf(
    withDependents(earlier.structure.nodes, new Set(owners)),
    inputs,
    earlier.structure,
  );
  const compiled = part && compilePart(part.inputs, part.entities, earlier, open);
  return compiled?.files.filter(earlier.gave) ?? [];
}

/** Finds the tables that rules name, among the entities of the run and the rest of the model. */
import type { Reporter } from "../diagnostics/reporter.ts";
import { closestName } from "../diagnostics/suggest.ts";
import { tableOf } from "../frontends/file-names.ts";
import type { Candidate } from "../frontends/frontend.ts";
import type { Links } from "../frontends/links.ts";
import type { Entity, NamedEntity, RelatedTable } from "../ir/entity.ts";
import { tablesReadBy } from "../ir/table-rule.ts";
import type { Settings } from "../settings.ts";
import { groupBy, NamePool } from "../text.ts";
import { namesOfOther } from "./table-names.ts";

export interface Listing {
  readonly candidates: readonly Candidate[];
  /** Those that the options choose. A build of a part of the model compiles only some of them. */
  readonly selected: readonly Candidate[];
}

function tableKeyOf({ name, table = tableOf(name) }: Candidate): string {
  return [table.schema, table.name].filter(Boolean).join(".").toLowerCase();
}

function aliasesOf(candidate: Candidate): string[] {
  const { name, subject, table = tableOf(name) } = candidate;
  const names = [
    name,
    subject,
    subject.split("::").at(-1) ?? "",
    table.name,
    tableKeyOf(candidate),
  ];
  return [...new Set(names.map((each) => each.toLowerCase()))];
}

/** By an entity's name, its class or schema, or its table. */
export class TableNames {
  readonly #listing: Listing;
  readonly #selected: ReadonlySet<string>;
  #index: ReadonlyMap<string, readonly { readonly candidate: Candidate }[]> | undefined;

  constructor(listing: Listing) {
    this.#listing = listing;
    this.#selected = new Set(listing.selected.map(({ name }) => name));
  }

  get #byAlias(): ReadonlyMap<string, readonly { readonly candidate: Candidate }[]> {
    this.#index ??= groupBy(
      this.#listing.candidates
        .filter(({ build, isUnlisted }) => build && !isUnlisted)
        .flatMap((candidate) => aliasesOf(candidate).map((alias) => ({ alias, candidate }))),
      ({ alias }) => alias,
    );
    return this.#index;
  }

  isSelected(name: string): boolean {
    return this.#selected.has(name);
  }

  /** All that go by that name, whether they are compiled or not. */
  every(name: string): Candidate[] {
    return (this.#byAlias.get(name.toLowerCase()) ?? []).map(({ candidate }) => candidate);
  }

  /** The best of those: a table of the same mapping, of the run, or else of the model. */
  best(name: string, mapping?: string): Candidate[] {
    const preferences: ((each: Candidate) => boolean)[] = [
      (each) => mapping !== undefined && each.mapping === mapping,
      (each) => this.isSelected(each.name),
      (each) => each.isDefault,
      (each) => each.name === name,
    ];
    return preferences.reduce(
      (found, isBetter) => (found.some(isBetter) ? found.filter(isBetter) : found),
      this.every(name),
    );
  }

  closest(name: string): string | undefined {
    return closestName(name.toLowerCase(), this.#byAlias.keys());
  }
}

export class Directory {
  readonly names: TableNames;
  readonly #candidates: ReadonlyMap<string, Candidate>;
  readonly #entities: Map<string, Entity | undefined>;
  readonly #reporter: Reporter;
  readonly #links: Links | undefined;

  constructor(
    listing: Listing,
    built: readonly Entity[],
    reporter: Reporter,
    links: Links | undefined,
  ) {
    this.names = new TableNames(listing);
    this.#candidates = new Map(listing.candidates.map((each) => [each.name, each]));
    this.#entities = new Map(built.map((entity) => [entity.name, entity]));
    [this.#reporter, this.#links] = [reporter, links];
  }

  /** By its full name. One outside the run is built for the purpose, and is absent if it has errors. */
  entity(name: string, from: Entity): Entity | undefined {
    if (!this.#entities.has(name)) {
      const built = this.#reporter.quietly(() => this.#candidates.get(name)?.build?.());
      this.#entities.set(name, built);
    }
    const entity = this.#entities.get(name);
    if (entity === undefined) this.#links?.markIndivisible();
    else this.#links?.declare(entity.span.file, `entity ${name}`);
    this.#links?.use(from.span.file, `entity ${name}`);
    return entity;
  }

  /** The entity that a rule of `from` means by the name, or else why there is none. */
  find(name: string, from: Entity): Entity | string {
    const found = this.names.best(name, this.#candidates.get(from.name)?.mapping);
    const [only, rival] = found;
    if (only && !rival) return this.entity(only.name, from) ?? `${only.name} has errors`;
    // Any other file might have it.
    this.#links?.markIndivisible();
    return rival
      ? `'${name}' could be ${found.map((each) => each.name).join(" or ")}`
      : `no entity is named '${name}'`;
  }

  /** Whether another of the model's tables asks for the same name, so that both are renamed. */
  isShared(name: string): boolean {
    const own = this.#candidates.get(name);
    const key = own && tableKeyOf(own);
    const rivals = this.names.every(key ?? "").filter((each) => each !== own && each.isDefault);
    return own?.isDefault === true && rivals.some((each) => tableKeyOf(each) === key);
  }
}

/** Tells each entity where the tables are that its rules read. */
export function withRelatedTables(
  entities: readonly NamedEntity[],
  directory: Directory,
  settings: Settings,
): NamedEntity[] {
  const compiled = new Map(entities.map((entity) => [entity.name, entity]));
  const datasets = new NamePool();
  for (const { stem } of entities) datasets.take(stem);
  return entities.map((entity) => {
    if (!entity.tableRules?.length) return entity;
    const read = new Set(entity.tableRules.flatMap(({ check }) => tablesReadBy(check)));
    read.delete(entity.name);
    const related = [...read].flatMap((name): RelatedTable[] => {
      const other = directory.entity(name, entity);
      if (other === undefined) return [];
      const { table, stem } =
        compiled.get(name) ?? namesOfOther(other, directory.isShared(name), settings);
      const { key, fields, derived } = other;
      return [
        { name, table, stem, key, fields, derived, isChosen: directory.names.isSelected(name) },
      ];
    });
    return { ...entity, related, auditView: datasets.take(`${entity.stem}_rule_audit`) };
  });
}

/** Finds the entities that `validate` has data for. */
import type { Diagnostic } from "../api.ts";
import type { Session } from "../driver/session.ts";
import type { Candidate } from "../frontends/frontend.ts";
import type { Version } from "../ir/entity.ts";
import type { Span } from "../ir/span.ts";
import { listed } from "../text.ts";
import type { Invocation } from "./commands.ts";
import { CommandError } from "./errors.ts";
import { diagnosticsOf, openProject, openSession, shownPath } from "./project.ts";
import { hasErrors } from "./report.ts";

export interface ChosenEntity extends Version {
  readonly session: Session;
  readonly placeOf: (span: Span) => string;
}

interface Chosen {
  /** One for each name. There are none if a model has errors. */
  readonly entities: readonly ChosenEntity[];
  readonly diagnostics: () => Diagnostic[];
  /** The full paths of the files that were read. */
  readonly inputs: ReadonlySet<string>;
}

interface Match {
  readonly session: Session;
  readonly candidate: Candidate;
}

/** Nothing, if a model that has errors might have the entity. */
function matchOf(name: string, sessions: readonly Session[]): Match | undefined {
  const [only, ...rivals] = sessions.flatMap((session) =>
    session.tableNames.best(name).map((candidate) => ({ session, candidate })),
  );
  if (only && rivals.length === 0) return only;
  if (only) {
    const names = new Set([only, ...rivals].map(({ candidate }) => candidate.name));
    const choice = names.size > 1 ? `could be ${[...names].join(" or ")}` : "is in several models";
    throw new CommandError(`--data: '${name}' ${choice}; name the one that is meant`, 2);
  }
  if (sessions.some(({ reporter }) => reporter.hasErrors)) return undefined;
  const [closest] = sessions.flatMap(({ tableNames }) => tableNames.closest(name) ?? []);
  const hint = closest ? `did you mean '${closest}'?` : "`purec list` prints the names";
  throw new CommandError(`--data: no entity is named '${name}'; ${hint}`, 2);
}

/** The entity for data that names none: the only one, or the only one that has no data by name. */
function onlyEntity(all: readonly ChosenEntity[], named: readonly ChosenEntity[]): ChosenEntity {
  const [only, rival] = all.length === 1 ? all : all.filter((each) => !named.includes(each));
  if (only && !rival) return only;
  const names = all.map(({ entity }) => entity.name);
  throw new CommandError(
    all.length === 0
      ? "there is no entity to validate against; name a Pure model, a JSON Schema or a sheet"
      : `choose one entity with --entity: ${listed(names, 10)}; for several, write --data <entity>=<path>`,
    2,
  );
}

/** An absent name stands for the entity that the options choose. Models that have none of them are passed over. */
export function chooseEntities(
  invocation: Invocation,
  names: readonly (string | undefined)[],
): Chosen {
  const project = openProject(invocation);
  const models = project.models.map((model) => ({
    model,
    session: openSession(project, model, { isValidation: true }),
  }));
  const { inputs } = project.tree;
  if (models.length === 0 && hasErrors(project.diagnostics))
    return { entities: [], diagnostics: () => [...project.diagnostics], inputs };
  const sessions = models.map(({ session }) => session);
  const matches = names.map((name) => (name === undefined ? undefined : matchOf(name, sessions)));
  const candidatesIn = (session: Session): Candidate[] =>
    matches.flatMap((match) => (match?.session === session ? match.candidate : []));
  const opened = models
    .filter(({ session }) => matches.includes(undefined) || candidatesIn(session).length > 0)
    .map(({ model, session }) => {
      const placeOf = (span: Span): string => {
        const { line, column } = session.locator.position(span) ?? {};
        return `${shownPath(project.root, span.file)}:${line}:${column}`;
      };
      const { versions } = session.compile(undefined, candidatesIn(session));
      return { model, session, entities: versions.map((each) => ({ ...each, session, placeOf })) };
    });
  const lacks = ({ session }: (typeof opened)[number]): boolean =>
    candidatesIn(session).length === 0 &&
    session.reporter.findings.some(({ code }) => code === "unknown-entity");
  const relevant = opened.every(lacks) ? opened : opened.filter((each) => !lacks(each));
  const diagnostics = (): Diagnostic[] => [
    ...project.diagnostics,
    ...relevant.flatMap((each) => diagnosticsOf(project, each.model, each.session)),
  ];
  if (hasErrors(diagnostics())) return { entities: [], diagnostics, inputs };
  const all = relevant.flatMap(({ entities }) => entities);
  const named = matches.map((match) =>
    all.find(
      (each) => each.session === match?.session && each.entity.name === match.candidate.name,
    ),
  );
  const selected = all.filter(({ session, entity }) => session.tableNames.isSelected(entity.name));
  const withData = named.filter((each) => each !== undefined);
  const entities = named.map((each) => each ?? onlyEntity(selected, withData));
  return { entities, diagnostics, inputs };
}

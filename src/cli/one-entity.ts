import type { Diagnostic } from "../api.ts";
import type { Session } from "../driver/session.ts";
import type { NamedEntity, Rule } from "../ir/entity.ts";
import type { Span } from "../ir/span.ts";
import { listed } from "../text.ts";
import type { Invocation } from "./commands.ts";
import { CommandError } from "./errors.ts";
import { diagnosticsOf, openProject, openSession, shownPath } from "./project.ts";
import { hasErrors } from "./report.ts";

interface Chosen {
  readonly entity: NamedEntity | undefined;
  /** Those of a JSON Schema, as they were before the passes. */
  readonly exactRules: readonly Rule[] | undefined;
  readonly session: Session | undefined;
  readonly diagnostics: () => Diagnostic[];
  readonly placeOf: (span: Span) => string;
  /** The full paths of the files that were read. */
  readonly inputs: ReadonlySet<string>;
}

/** Of a project's models, those that lack the entity are passed over. */
export function chooseEntity(invocation: Invocation): Chosen {
  const project = openProject(invocation);
  const opened = project.models.map((model) => {
    const session = openSession(project, model, { isValidation: true });
    return { model, session, versions: session.versions() };
  });
  const lacks = ({ session }: (typeof opened)[number]): boolean =>
    session.reporter.findings.some(({ code }) => code === "unknown-entity");
  const relevant = opened.every(lacks) ? opened : opened.filter((each) => !lacks(each));
  const versions = relevant.flatMap((each) => each.versions);
  const entities = versions.map(({ entity }) => entity);
  const { session } = relevant.find((each) => each.versions.length > 0) ?? {};
  const diagnostics = (): Diagnostic[] => [
    ...project.diagnostics,
    ...relevant.flatMap((each) => diagnosticsOf(project, each.model, each.session)),
  ];
  const names = entities.map(({ name }) => name);
  if (entities.length !== 1 && !hasErrors(diagnostics()))
    throw new CommandError(
      entities.length === 0
        ? "there is no entity to validate against; name a Pure model, a JSON Schema or a sheet"
        : `choose one entity with --entity: ${listed(names, 10)}`,
      2,
    );
  const placeOf = (span: Span): string => {
    const { line, column } = session?.locator.position(span) ?? {};
    return `${shownPath(project.root, span.file)}:${line}:${column}`;
  };
  return {
    entity: hasErrors(diagnostics()) ? undefined : entities[0],
    exactRules: versions[0]?.written.json?.rules,
    session,
    diagnostics,
    placeOf,
    inputs: project.tree.inputs,
  };
}

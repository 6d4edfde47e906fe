/** Gives each entity the source that the settings describe. */

import type { Reporter } from "../diagnostics/reporter.ts";
import { closestName } from "../diagnostics/suggest.ts";
import { knownEncoding } from "../input/decode.ts";
import { withReaderOptions } from "../input/reader-options.ts";
import { type DatePattern, parseDatePattern } from "../ir/date-pattern.ts";
import type { Entity } from "../ir/entity.ts";
import { PLAIN_SOURCE, type Source, type SourceFormat } from "../ir/source.ts";
import { type Field, fieldsByPath, innermost, isTemporal } from "../ir/types.ts";
import { flagOf } from "../options/definitions.ts";
import { listOf, pairsOf, splitAt } from "../options/index.ts";
import type { Settings } from "../settings.ts";

type Refuse = (key: keyof Settings, problem: string, hint: string) => void;

const LAYOUTS_OF: Readonly<Partial<Record<SourceFormat, readonly Source["layout"][]>>> = {
  json: ["lines", "array", "objects"],
  csv: ["lines"],
  kafka: [],
};

/** The option of Spark's reader counts too. Left as an option, it would be ignored. */
function encodingOf(settings: Settings, refuse: Refuse): string {
  const option = pairsOf(settings.sourceOption).findLast((pair) =>
    /^(encoding|charset)\s*=/i.test(pair),
  );
  const name = option?.replace(/^[^=]*=\s*/, "") ?? settings.sourceEncoding ?? "utf-8";
  const encoding = knownEncoding(name);
  if (encoding !== undefined) return encoding;
  const hint = "give a name such as windows-1252, utf-16le or shift_jis";
  refuse(option ? "sourceOption" : "sourceEncoding", `'${name}' is not an encoding`, hint);
  return "utf-8";
}

/** What does not depend on the entity. */
function sharedSource(settings: Settings, refuse: Refuse): Source {
  const { sourceFormat: format, sourceLayout: layout, sourceQuote: quote = '"' } = settings;
  const delimiter = (settings.sourceDelimiter ?? ",").replace(/\\t|^tab$/g, "\t");
  const layouts = LAYOUTS_OF[format] ?? ["typed"];
  if (layout !== undefined && !layouts.includes(layout))
    refuse(
      "sourceLayout",
      `${format} cannot have the layout ${layout}`,
      layouts.length > 0
        ? `give ${layouts.join(" or ")}, or another --source-format`
        : "leave it out",
    );
  if (/[\r\n]/.test(delimiter) || delimiter.includes(quote))
    refuse("sourceDelimiter", "it holds a line break or the quote", "give a text such as ; or \\t");
  const encoding = encodingOf(settings, refuse);
  if (
    format === "csv" &&
    layout === "lines" &&
    (settings.sourceSkipLines || encoding.startsWith("utf-16"))
  )
    refuse(
      "sourceLayout",
      "a file with lines above its header, or in UTF-16, cannot be read by lines",
      "leave the layout out",
    );
  const lowered = (words: Settings["sourceTrue"]): string[] =>
    listOf(words).map((word) => word.toLowerCase());
  const [trues, falses] = [lowered(settings.sourceTrue), lowered(settings.sourceFalse)];
  const both = [...trues, "true"].find((word) => [...falses, "false"].includes(word));
  if (both !== undefined)
    refuse("sourceFalse", `'${both}' would be both true and false`, "leave it out of one list");
  return withReaderOptions({
    ...PLAIN_SOURCE,
    format,
    layout,
    records: settings.sourceRecords?.split(".") ?? [],
    delimiter,
    quote,
    encoding,
    skipLines: settings.sourceSkipLines ?? 0,
    skipsEmptyRows: settings.sourceSkipEmpty === true,
    columns: listOf(settings.sourceColumns),
    decimal: settings.sourceDecimal,
    trues,
    falses,
    nulls: listOf(settings.sourceNull),
    options: Object.fromEntries(
      pairsOf(settings.sourceOption).map((pair) => splitAt(pair, pair.indexOf("="))),
    ),
    maxFiles: settings.sourceMaxFiles,
  });
}

/** A pattern without a field is for every date and time. */
function datePatterns(settings: Settings, refuse: Refuse): [path: string, DatePattern][] {
  return pairsOf(settings.sourceDate).flatMap((given): [string, DatePattern][] => {
    const [path, text] = given.includes("=") ? splitAt(given, given.lastIndexOf("=")) : ["", given];
    const pattern = parseDatePattern(text, settings.sourceYearsFrom);
    if (typeof pattern !== "string") return [[path, pattern]];
    const hint =
      "write a pattern such as dd.MM.yyyy or M/d/yyyy h:mm a; docs/sources.md has the letters";
    refuse("sourceDate", `'${text}' is not valid: ${pattern}`, hint);
    return [];
  });
}

/** One key of a record can fill only one field. */
function checkHeadings(
  fields: ReadonlyMap<string, Field>,
  headings: ReadonlyMap<string, string>,
  refuse: Refuse,
): void {
  const owners = new Map<string, string>();
  for (const [path, { name }] of fields) {
    const heading = headings.get(path) ?? name;
    const place = JSON.stringify([path.slice(0, path.length - name.length), heading]);
    const other = owners.get(place);
    if (other !== undefined && (headings.has(path) || headings.has(other)))
      refuse(
        "sourceHeading",
        `${other} and ${path} would both be read from '${heading}'`,
        "give each field a heading of its own",
      );
    owners.set(place, path);
  }
}

/**
 * A setting that names a field applies to each entity that has the field. `areAll` is false if the
 * run has further entities, whose fields the settings may name.
 */
export function withSources<Table extends Entity>(
  entities: readonly Table[],
  settings: Settings,
  reporter: Reporter,
  areAll = true,
): (Table & { readonly source: Source })[] {
  const refuse: Refuse = (key, problem, hint) => reporter.refuseOption(flagOf(key), problem, hint);
  const shared = sharedSource(settings, refuse);
  const headings = pairsOf(settings.sourceHeading).map((pair) => splitAt(pair, pair.indexOf("=")));
  const patterns = datePatterns(settings, refuse);
  if (headings.length + patterns.length === 0)
    return entities.map((entity) => ({ ...entity, source: shared }));
  const known = { sourceHeading: new Set<string>(), sourceDate: new Set([""]) };
  const sourced = entities.map((entity) => {
    const fields = new Map(fieldsByPath(entity.input));
    const dates = new Map<string, DatePattern[]>();
    for (const [path, { type }] of fields) {
      known.sourceHeading.add(path);
      if (!isTemporal(innermost(type))) continue;
      known.sourceDate.add(path);
      const own = patterns.filter(([name]) => name === path);
      const chosen = own.length > 0 ? own : patterns.filter(([name]) => name === "");
      if (chosen.length > 0)
        dates.set(
          path,
          chosen.map(([, pattern]) => pattern),
        );
    }
    const own = new Map(headings.filter(([path]) => fields.has(path)));
    checkHeadings(fields, own, refuse);
    return { ...entity, source: { ...shared, headings: own, dates } };
  });
  if (!areAll) return sourced;
  for (const [key, pairs, what] of [
    ["sourceHeading", headings, "field"],
    ["sourceDate", patterns, "date or time"],
  ] as const)
    for (const [path] of pairs.filter(([name]) => entities.length > 0 && !known[key].has(name))) {
      const closest = closestName(path, [...known[key]]);
      const hint = closest
        ? `did you mean '${closest}'?`
        : "name a field by its path, such as address.zip";
      refuse(key, `no ${what} of the input is named '${path}'`, hint);
    }
  return sourced;
}

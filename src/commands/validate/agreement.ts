/** What stands between the declared source and the files as a whole. */
import { joinedLines, type Lines } from "../../data/advice.ts";
import type { Remarks } from "../../data/remarks.ts";
import { declared, type Reading } from "../../data/source.ts";
import { FILE_FORMATS, type SourceFormat } from "../../ir/source.ts";

/** Options that say when files are taken, and not which of them or how they are parsed. */
const HARMLESS =
  /^(cloudFiles\.(?!format$|schemaHints$|partitionColumns$|includeExistingFiles$|maxFileAge$).+|max(Files|Bytes)PerTrigger|maxCachedFiles|latestFirst|cleanSource|sourceArchiveDir|mergeSchema|ignoreMissingFiles)$/i;

export function remarkOnFormat(
  { path, format }: { readonly path: string; readonly format: SourceFormat },
  reading: Reading,
  remarks: Remarks,
): void {
  const [place, { source, options }] = [{ path, line: 1 }, reading];
  remarks.advice.note(place, { key: "sourceFormat", subject: "the format", value: format });
  const isFile = FILE_FORMATS.some((each) => each === source.format);
  for (const name of Object.keys(source.options).filter((each) => isFile && !HARMLESS.test(each)))
    remarks.handled(
      place,
      `this file as it does without the option ${name}`,
      "validate does not know that option; use a --source setting in its place, if there is one",
    );
  if (format === source.format) return;
  const what = `${format}, since the source's format is ${source.format}`;
  if (!isFile) remarks.handled(place, what, "the verdicts hold for rows with these values");
  else if (declared(reading, "format") ?? options.sourceLike)
    remarks.needs(place, what, { sourceFormat: format });
  else remarks.advice.add({ sourceFormat: format });
}

/** The keys to put in the config, each with its whole value. None if there is no warning to mend. */
export function configLines({ options }: Reading, remarks: Remarks): Lines {
  if (!remarks.hasNeeds) return {};
  const { lines, conflicts } = remarks.advice;
  for (const { error } of conflicts) {
    const { file, line } = error.diagnostic;
    const place = { path: file ?? "", line: line ?? 1 };
    remarks.handled(place, `files that differ: ${error.message}`, "save them all in one form");
  }
  const { sourceDate, sourceHeading } = options;
  return joinedLines(lines, {
    ...(lines.sourceDate && sourceDate && { sourceDate }),
    ...(lines.sourceHeading && sourceHeading && { sourceHeading }),
  });
}

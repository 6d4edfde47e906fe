import { concealed } from "../diagnostics/secrets.ts";
import { textDiff } from "../libraries.ts";
import type { FileChange } from "./output-folder.ts";
import { type Paint, printable } from "./terminal.ts";

/** Enough to see what happened, without burying the end of a log. */
const MAX = { files: 10, lines: 60, edits: 2000 };

function linesOf({ path, before, after }: FileChange, isShown: boolean): string[] {
  if (before === undefined) return [`missing: ${path}`];
  if (after === undefined) return [`no longer generated: ${path}`];
  const shown = (text: string): string => (/_job\.\w+$/.test(path) ? concealed(text) : text);
  const patch =
    isShown &&
    textDiff().structuredPatch(path, path, shown(before), shown(after), "", "", {
      context: 2,
      maxEditLength: MAX.edits,
    });
  if (!patch) return [`out of date: ${path}`];
  const lines = patch.hunks.flatMap((hunk) => [
    `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`,
    ...hunk.lines,
  ]);
  const more = lines.length > MAX.lines ? [`… and ${lines.length - MAX.lines} more lines`] : [];
  return [
    `--- ${path} (on disk)`,
    `+++ ${path} (from the model)`,
    ...lines.slice(0, MAX.lines),
    ...more,
  ];
}

export function differencesText(changes: readonly FileChange[], paint: Paint): string {
  const styles = { "-": "red", "+": "green", "@": "cyan", " ": "dim" } as const;
  return changes
    .flatMap((change, index) => linesOf(change, index < MAX.files))
    .map((line) => `${paint(styles[line[0] as keyof typeof styles] ?? "bold", printable(line))}\n`)
    .join("");
}

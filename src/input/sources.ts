// The browser build, since the Node one loads worker threads that `unzipSync` does not need.
import { unzipSync } from "fflate/browser";
import type { Source } from "../api.ts";
import type { Reporter } from "../diagnostics/reporter.ts";
import { startOf } from "../ir/span.ts";
import { inMebibytes, LIMITS } from "../limits.ts";
import { compareText } from "../text.ts";
import { decodeText } from "./decode.ts";

export interface Document {
  readonly path: string;
  readonly text: string;
  /** It was found in a folder or archive, so it is passed over if it is not a model. */
  readonly discovered: boolean;
}

export type Input = Source & { readonly discovered?: boolean };

/** The files in a folder or archive that may be part of a model. */
export function mayBeModel(path: string): boolean {
  const isHidden = /(^|\/)(\.[^/]|__MACOSX\/|node_modules\/)/.test(path);
  return /\.(pure|json|ya?ml)$/i.test(path) && !isHidden;
}

function isArchive({ path, content }: Source): boolean {
  if (typeof content === "string") return false;
  return (
    /\.(jar|zip)$/i.test(path) ||
    (content[0] === 0x50 && content[1] === 0x4b && (content[2] ?? 9) < 9)
  );
}

export function reportTooLarge(path: string, limit: number, reporter: Reporter): void {
  reporter.report("limit-exceeded", startOf(path), {
    what: "the size of this input",
    limit: inMebibytes(limit),
    hint: "split the model, or check that this is a model and not data",
  });
}

function unpack(path: string, bytes: Uint8Array, reporter: Reporter): Input[] {
  let total = 0;
  try {
    const files = unzipSync(bytes, {
      filter: ({ name, originalSize }) => {
        if (mayBeModel(name)) total += originalSize;
        return mayBeModel(name) && total <= LIMITS.archiveBytes;
      },
    });
    if (total > LIMITS.archiveBytes) {
      reportTooLarge(path, LIMITS.archiveBytes, reporter);
      return [];
    }
    // A published jar may carry the model twice, as entities and as text.
    const hasEntities = Object.keys(files).some((name) => /^entities\/.*\.json$/.test(name));
    return Object.entries(files)
      .filter(([name]) => !hasEntities || name.startsWith("entities/"))
      .map(([name, content]) => ({ path: `${path}!/${name}`, content, discovered: true }));
  } catch (error) {
    const problem = `this archive cannot be read: ${error instanceof Error ? error.message : String(error)}`;
    reporter.report("unreadable-input", startOf(path), {
      problem,
      hint: "it may be cut short; download or build it again",
    });
    return [];
  }
}

/** Unpacks and decodes. The result is sorted, so that the order of the inputs does not matter. */
export function openDocuments(inputs: readonly Input[], reporter: Reporter): Document[] {
  return inputs
    .flatMap((input) =>
      isArchive(input) ? unpack(input.path, input.content as Uint8Array, reporter) : [input],
    )
    .flatMap(({ path, content, discovered = false }) => {
      if (content.length > LIMITS.fileBytes) {
        reportTooLarge(path, LIMITS.fileBytes, reporter);
        return [];
      }
      const text = decodeText(content);
      if (!text.slice(0, 1024).includes("\0")) return [{ path, text, discovered }];
      reporter.report("unreadable-input", startOf(path), {
        problem: "this is not a text file",
        hint: "save it as UTF-8",
      });
      return [];
    })
    .sort((a, b) => compareText(a.path, b.path));
}

/** Removes `.`, `x/..` and doubled slashes, so that one file has one path. */
export function normalizePath(path: string): string {
  const kept: string[] = [];
  for (const segment of path.split(/[\\/]/)) {
    if (segment === ".." && kept.length > 0 && kept.at(-1) !== "..") kept.pop();
    else if (segment !== "." && segment !== "") kept.push(segment);
  }
  return (path.startsWith("/") ? "/" : "") + kept.join("/");
}

/** The list, in an output folder, of the files that `purec build` wrote there. */
import { compareText, groupBy } from "../text.ts";

export const MANIFEST_NAME = ".purec-manifest";
export const MANIFEST_FORMAT = 1;

/** What a build without a config was asked for. Several such builds may share a folder. */
export interface Origin {
  /** From the output folder. */
  readonly paths: readonly string[];
  readonly targets: readonly string[];
}

export interface Listing {
  readonly name: string;
  readonly digest: string;
  /** Absent for a config's files, and in the manifests of the first release. */
  readonly origin: Origin | undefined;
}

export interface Manifest {
  readonly format: number;
  /** The path from the folder to the config that builds it, if one does. */
  readonly owner: string | undefined;
  /** A name is listed twice while a build is under way, after a merge, or if two builds generate it. */
  readonly files: readonly Listing[];
}

function originIn(line: string): Origin | undefined {
  const [, targets, paths] = /^from ([\w,-]*) (\[".*"\])$/.exec(line) ?? [];
  try {
    return { paths: JSON.parse(paths ?? "").map(String), targets: targets?.split(",") ?? [] };
  } catch {
    return undefined;
  }
}

function originLine(origin: Origin | undefined): string {
  return origin ? `from ${origin.targets.join()} ${JSON.stringify(origin.paths)}` : "";
}

/** Other lines, such as git's conflict markers, are passed over, and so is any name that is a path. */
export function parseManifest(text: string): Manifest {
  const files: Listing[] = [];
  let origin: Origin | undefined;
  for (const line of text.split(/\r?\n/)) {
    const [, digest, name] = /^([0-9a-f]{16}) (\w[\w.-]*)$/.exec(line) ?? [];
    if (digest && name) files.push({ name, digest, origin });
    else if (line.startsWith("from ")) origin = originIn(line);
  }
  return {
    format: Number(/^format (\d+)/m.exec(text)?.[1] ?? MANIFEST_FORMAT),
    owner: /^config (.+)/m.exec(text)?.[1],
    files,
  };
}

export function manifestText({ owner, files }: Omit<Manifest, "format">): string {
  const sorted = files.toSorted((a, b) => compareText(a.name, b.name));
  const lines = [...groupBy(sorted, ({ origin }) => originLine(origin))]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([heading, group]) => [
      ...(heading === "" ? [] : [heading]),
      ...new Set(group.map(({ digest, name }) => `${digest} ${name}`)),
    ]);
  return [
    "# The files that purec generated here, and may replace or remove. Commit this with them.",
    `format ${MANIFEST_FORMAT}`,
    ...(owner === undefined ? [] : [`config ${owner}`]),
    ...lines,
    "",
  ].join("\n");
}

/** git may have given a checked-out file other line ends. */
export function withPlainLineEnds(text: string): string {
  return text.replaceAll("\r\n", "\n");
}

let loaded: typeof import("node:crypto") | undefined;

/** Loaded here, since only builds need it. */
function crypto(): typeof import("node:crypto") {
  loaded ??= require("node:crypto") as typeof import("node:crypto");
  return loaded;
}

const DIGEST_LENGTH = 16;

export function digestOfPieces(pieces: Iterable<Uint8Array | string>): string {
  const hash = crypto().createHash("sha256");
  for (const piece of pieces) hash.update(piece);
  return hash.digest("hex").slice(0, DIGEST_LENGTH);
}

export function digestOfBytes(bytes: Uint8Array | string): string {
  // Node has had this quicker way since 20.12.
  return crypto().hash?.("sha256", bytes).slice(0, DIGEST_LENGTH) ?? digestOfPieces([bytes]);
}

export function digestOf(text: string): string {
  return digestOfBytes(withPlainLineEnds(text));
}

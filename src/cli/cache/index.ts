/** Generates a model's files, and skips what an earlier build has generated from the same content. */
import type { Diagnostic, GeneratedFile } from "../../api.ts";
import type { Model } from "../../config/read.ts";
import { emit } from "../../driver/emit.ts";
import {
  compileChanges,
  compileWhole,
  type Earlier,
  type Opener,
  regenerate,
  type Structure,
} from "../../driver/incremental.ts";
import { Session } from "../../driver/session.ts";
import type { Input } from "../../input/sources.ts";
import { digestOf, digestOfBytes } from "../manifest.ts";
import type { PlannedFile } from "../output-folder.ts";
import type { ModelInputs, Project } from "../project.ts";
import { hasErrors } from "../report.ts";
import { Outputs } from "./outputs.ts";
import { areUnchanged, type Read, ReadLog } from "./reads.ts";
import { CacheFile } from "./store.ts";

interface InputRecord {
  /** Its path, and how it was found. */
  readonly label: string;
  readonly digest: string;
  /** In Base64, where a part of the model may have to be compiled as it was. */
  readonly content?: string | undefined;
}

/** One compilation without errors. */
interface ModelRecord {
  readonly inputs: readonly InputRecord[];
  readonly reads: readonly Read[];
  readonly outputs: readonly Omit<PlannedFile, "content">[];
  readonly diagnostics: readonly Diagnostic[];
  readonly structure: Structure | undefined;
}

export interface Generation {
  readonly files: readonly PlannedFile[];
  readonly diagnostics: readonly Diagnostic[];
}

interface Recorded {
  readonly record: ModelRecord;
  /** By path. The output folder has the other files. */
  readonly contents: ReadonlyMap<string, string>;
}

/** An edit of a larger file takes a whole compilation anyway. */
const MAX_KEPT_BYTES = 2 ** 18;

function labelOf({ path, discovered, isMatched }: Input): string {
  return `${discovered} ${isMatched} ${path}`;
}

function recordOf(input: Input, isKept: boolean): InputRecord {
  const bytes = Buffer.from(input.content);
  const content = isKept && bytes.length <= MAX_KEPT_BYTES ? bytes.toString("base64") : undefined;
  return { label: labelOf(input), digest: digestOfBytes(input.content), content };
}

function outputOf({ path, content }: GeneratedFile): ModelRecord["outputs"][number] {
  return { path, digest: digestOf(content) };
}

function contentsOf(files: readonly GeneratedFile[]): Map<string, string> {
  return new Map(files.map(({ path, content }) => [path, content]));
}

function asEarlier({ structure, diagnostics, outputs }: ModelRecord): Earlier | undefined {
  const digests = new Map(outputs.map(({ path, digest }) => [path, digest]));
  const gave: Earlier["gave"] = ({ path, content }) => digests.get(path) === digestOf(content);
  return structure && { structure, diagnostics, gave };
}

function openerOf({ options }: Model, { host }: ModelInputs, log: ReadLog): Opener {
  return (inputs, more) => new Session(inputs, options, { ...host, ...log.files, ...more });
}

function fromScratch(model: Model, given: ModelInputs): Recorded {
  const log = new ReadLog(given.files);
  const { files, diagnostics, structure } = compileWhole(given.inputs, openerOf(model, given, log));
  const inputs = given.inputs.map((input) => recordOf(input, structure !== undefined));
  const record = { inputs, reads: log.reads, outputs: files.map(outputOf), diagnostics, structure };
  return { record, contents: contentsOf(files) };
}

/** The record for the inputs as they are now, if that takes less than the whole model. */
function withChangedInputs(
  old: ModelRecord,
  model: Model,
  given: ModelInputs,
): Recorded | undefined {
  const { inputs } = given;
  if (inputs.length !== old.inputs.length || !areUnchanged(old.reads, given.files))
    return undefined;
  const replaced = new Map<string, Uint8Array>();
  const records = [...old.inputs];
  for (const [index, input] of inputs.entries()) {
    const { label, digest, content } = old.inputs[index] ?? {};
    if (label !== labelOf(input)) return undefined;
    if (digest === digestOfBytes(input.content)) continue;
    if (content === undefined) return undefined;
    replaced.set(input.path, Buffer.from(content, "base64"));
    records[index] = recordOf(input, true);
  }
  if (replaced.size === 0) return { record: old, contents: new Map() };
  const [earlier, log] = [asEarlier(old), new ReadLog(given.files, old.reads)];
  const changes = earlier && compileChanges(inputs, replaced, earlier, openerOf(model, given, log));
  if (changes === undefined) return undefined;
  const { files, diagnostics } = changes;
  const fresh = new Map(files.map((file) => [file.path, outputOf(file)]));
  const outputs = old.outputs.map((output) => fresh.get(output.path) ?? output);
  return {
    record: { ...old, inputs: records, reads: log.reads, outputs, diagnostics },
    contents: contentsOf(files),
  };
}

/** Adds the content of each file that the folder does not hold as it was generated. */
function withStaleOutputs(
  { record, contents }: Recorded,
  model: Model,
  given: ModelInputs,
  outputs: Outputs,
): Recorded | undefined {
  const stale = record.outputs
    .filter(
      ({ path, digest }) => !contents.has(path) && !outputs.holds(given.out ?? ".", path, digest),
    )
    .map(({ path }) => path);
  if (stale.length === 0) return { record, contents };
  const [earlier, open] = [asEarlier(record), openerOf(model, given, new ReadLog(given.files))];
  const again = contentsOf(earlier ? regenerate(stale, given.inputs, earlier, open) : []);
  return stale.every((path) => again.has(path))
    ? { record, contents: new Map([...contents, ...again]) }
    : undefined;
}

export class BuildCache {
  readonly #file: CacheFile | undefined;
  readonly #outputs = new Outputs();
  readonly #old: Readonly<Record<string, ModelRecord>>;
  readonly #new: Record<string, ModelRecord> = {};

  readonly #root: string;
  readonly #isCheck: boolean;

  constructor({ root, source, models }: Project, flags: Model["options"], isCheck: boolean) {
    [this.#root, this.#isCheck] = [root, isCheck];
    const names = models.map(({ name, input }) => (source === "arguments" ? input : name));
    this.#file = CacheFile.open(root, [source, names, { ...flags, strict: undefined }]);
    // The file is whole, and this very compiler wrote it.
    this.#old = (this.#file?.read() ?? {}) as Record<string, ModelRecord>;
  }

  generate(model: Model, given: ModelInputs): Generation {
    const { inputs, files, host, reporter } = given;
    if (this.#file === undefined || reporter.findings.length > 0) {
      const session = new Session(inputs, model.options, { ...host, ...files, reporter });
      const planned = emit(session, false).map((file) => ({ ...file, ...outputOf(file) }));
      return { files: planned, diagnostics: session.diagnostics };
    }
    const { strict, ...options } = model.options;
    const key = digestOf(JSON.stringify([model.name, options]));
    const old = this.#old[key];
    // `--strict` changes nothing but what a warning does.
    const isUsable = old && !(strict && old.diagnostics.some((each) => each.severity !== "note"));
    const updated = isUsable ? withChangedInputs(old, model, given) : undefined;
    const partial = updated && withStaleOutputs(updated, model, given, this.#outputs);
    const { record, contents } = partial ?? fromScratch(model, given);
    const isStale = ([path, content]: [string, string]): boolean =>
      !this.#outputs.holds(given.out ?? ".", path, digestOf(content));
    // A build follows a check that fails, and will record the edit.
    const awaitsBuild = this.#isCheck && partial && [...contents].some(isStale);
    const kept = hasErrors(record.diagnostics) || awaitsBuild ? old : record;
    if (kept !== undefined) this.#new[key] = kept;
    return {
      files: record.outputs.map(({ path, digest }) => ({
        path,
        digest,
        content: contents.get(path),
      })),
      diagnostics: record.diagnostics,
    };
  }

  save(): void {
    // A check writes nothing into the project, where the home folder may lie too.
    if (this.#isCheck && this.#file?.liesIn(this.#root)) return;
    if (Object.entries(this.#new).some(([key, record]) => record !== this.#old[key]))
      this.#file?.write(this.#new);
  }
}

import { expect } from "vitest";
import { compile, type Options } from "../../src/index.ts";
import { TARGETS as ALL_TARGETS } from "../../src/targets/index.ts";

export function run(model: string | Uint8Array, options: Options = {}, path = "model.pure") {
  return compile([{ path, content: model }], options);
}

/** The one file that a target gives. */
export function output(model: string, options: Options, path?: string) {
  const { files, diagnostics } = run(model, options, path);
  expect(diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  expect(files).toHaveLength(1);
  return files[0].content;
}

export function rules(model: string, options: Options = {}, path?: string): Record<string, string> {
  return JSON.parse(output(model, { ...options, target: "expectations" }, path));
}

/** Each column's name and type, as the `schema` target gives them. */
export function columns(model: string, options: Options = {}, path?: string) {
  const { fields } = JSON.parse(output(model, { ...options, target: "schema" }, path));
  return Object.fromEntries(fields.map(({ name, type }) => [name, type]));
}

export function codes(model: string | Uint8Array, options: Options = {}, path?: string) {
  return run(model, options, path).diagnostics.map(({ code }) => code);
}

/** Takes each `»` out of the text, and gives the line and column where it stood. */
export function marked(text: string) {
  const pieces = text.split("»");
  const places = pieces.slice(0, -1).map((_, index) => {
    const lines = pieces
      .slice(0, index + 1)
      .join("")
      .split("\n");
    return { line: lines.length, column: lines.at(-1).length + 1 };
  });
  return { text: pieces.join(""), places };
}

/** Those that take any entity. */
export const TARGETS = ALL_TARGETS.filter((target) => target !== "load");

export const EVERY_TARGET: Options = {
  target: TARGETS,
  silence: ["table-made-twice", "nothing-to-audit"],
};

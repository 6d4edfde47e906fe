/** Compiles the templates and the JSON Schemas into `build/`, so that a run of purec need not. */
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { Ajv } from "ajv";
import standalone from "ajv/dist/standalone/index.js";
import Handlebars from "handlebars";

const root = new URL("../", import.meta.url);

/** @param {string} path */
function read(path) {
  return readFileSync(new URL(path, root), "utf8").replaceAll("\r\n", "\n");
}

/**
 * @param {string} name
 * @param {string} code
 */
function write(name, code) {
  mkdirSync(new URL("build/", root), { recursive: true });
  writeFileSync(new URL(`build/${name}.js`, root), code);
}

/**
 * Each top-level definition of the shared Python, as a partial named `py/<name>`.
 * @returns {[string, string][]}
 */
function pythonPartials() {
  return read("templates/python/runtime.py")
    .split("\n\n\n")
    .slice(1)
    .map((block) => [
      `py/${/^(?:def )?(\w+)/m.exec(block)?.[1]}`,
      `${block.trimEnd().replaceAll("{{", "\\{{")}\n`,
    ]);
}

function generateTemplates() {
  const files = readdirSync(new URL("templates/", root)).filter((file) => file.endsWith(".hbs"));
  const sources = [
    ...files.map((file) => [file.slice(0, -".hbs".length), read(`templates/${file}`)]),
    ...pythonPartials(),
  ];
  // The text is quoted before it gets here; HTML escaping would corrupt it.
  const options = {
    noEscape: true,
    strict: true,
    preventIndent: true,
    knownHelpersOnly: true,
    knownHelpers: { indent: true },
  };
  const entries = sources.map(
    ([name, source]) => `${JSON.stringify(name)}: ${Handlebars.precompile(source, options)}`,
  );
  write("templates", `export default {\n${entries.join(",\n")}\n};\n`);
}

function generateValidators() {
  const ajv = new Ajv({
    code: { source: true, esm: true },
    inlineRefs: false,
    allowUnionTypes: true,
    strictRequired: false,
    strictTypes: false,
  });
  const schema = JSON.parse(read("src/frontends/pure/json/protocol.schema.json"));
  write("legend-protocol", standalone(ajv, ajv.compile(schema)));
}

export function generate() {
  generateTemplates();
  generateValidators();
}

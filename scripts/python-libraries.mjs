/** Takes the packages in `templates/python/` apart, so that a module can be given just what it uses. */
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

/** @import { Definition, Library, LibraryName } from "../src/emit/python/library.ts" */
/** @import { Import } from "../src/emit/python/parse.ts" */

const root = new URL("../", import.meta.url);

/**
 * The compiler's own reader of Python. Node 20 cannot import TypeScript.
 * @returns {typeof import("../src/emit/python/parse.ts")}
 */
function loadParser() {
  const entryPoints = [fileURLToPath(new URL("src/emit/python/parse.ts", root))];
  const { outputFiles } = buildSync({
    entryPoints,
    bundle: true,
    packages: "external",
    // These are not built yet, and the parser loads none of them.
    external: ["#generated/*"],
    platform: "node",
    write: false,
  });
  const module = { exports: {} };
  new Function("module", "require", outputFiles[0]?.text ?? "")(
    module,
    createRequire(import.meta.url),
  );
  return /** @type {ReturnType<typeof loadParser>} */ (module.exports);
}

/** @param {string} path */
function read(path) {
  return readFileSync(new URL(path, root), "utf8").replaceAll("\r\n", "\n");
}

/**
 * @param {LibraryName} name
 * @param {ReturnType<typeof loadParser>} parser
 * @returns {Library}
 */
function libraryOf(name, { parseFile }) {
  /** @type {Definition[]} */
  const definitions = [];
  /** @type {Import[]} */
  const outside = [];
  const seen = new Set();
  /** @param {string} file such as `load/log` */
  const visit = (file) => {
    if (seen.has(file)) return;
    seen.add(file);
    const { imports, statements } = parseFile(read(`templates/python/${file}.py`));
    const library = /** @type {LibraryName} */ (posix.dirname(file));
    const inside = imports.filter(({ module }) => module.startsWith("."));
    for (const { module } of inside)
      visit(
        module.startsWith("..")
          ? module.slice(2).replace(".", "/")
          : `${library}/${module.slice(1)}`,
      );
    const foreign = imports.filter((each) => !inside.includes(each));
    outside.push(...foreign);
    const visible = [
      ...inside.map((each) => each.name),
      ...statements.flatMap((each) => each.names),
    ];
    for (const statement of statements) {
      const twin = definitions.find(({ names }) =>
        names.some((each) => statement.names.includes(each)),
      );
      if (twin)
        throw new Error(`${twin.names} is defined twice, and linked modules have one namespace`);
      definitions.push({
        ...statement,
        library,
        uses: statement.uses.filter((each) => visible.includes(each)),
        imports: foreign.filter((each) => statement.uses.includes(each.name)),
      });
    }
  };
  for (const folder of new Set(["runtime", name]))
    for (const file of readdirSync(new URL(`templates/python/${folder}/`, root)).sort())
      if (file.endsWith(".py")) visit(`${folder}/${file.slice(0, -".py".length)}`);
  return { definitions, imports: outside };
}

export function pythonLibraries() {
  const parser = loadParser();
  return {
    runtime: libraryOf("runtime", parser),
    load: libraryOf("load", parser),
    job: libraryOf("job", parser),
  };
}

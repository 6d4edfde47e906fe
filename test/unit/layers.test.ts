import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

/** Each folder may import the ones that it names, and whatever those may. */
const LAYERS: Record<string, string[]> = {
  "src/generated": [],
  "src/functions": [],
  "src/ir": ["src/functions"],
  "src/diagnostics": ["src/ir"],
  grammar: ["src/diagnostics"],
  "src/input": ["src/diagnostics"],
  "src/expectations": ["src/ir"],
  "src/frontends": ["grammar", "src/input", "src/expectations"],
  "src/analysis": ["src/diagnostics"],
  "src/optimize": ["src/ir"],
  "src/lower": ["src/optimize"],
  "src/emit": ["src/lower", "src/expectations"],
  "src/targets": ["src/emit", "src/diagnostics"],
  "src/options": ["grammar", "src/targets"],
  "src/config": ["src/options", "src/input"],
  "src/data": ["src/input", "src/options"],
  "src/driver": ["src/frontends", "src/data", "src/options", "src/analysis"],
  "src/commands": ["src/driver"],
  "src/cli": ["src/commands", "src/config", "node:"],
};
/** The table of functions lies below the expression tree, and shares only its types. */
const SHARED = ["src/ir/types.ts"];

const below = (layer: string): string[] => [layer, ...(LAYERS[layer] ?? []).flatMap(below)];

function filesIn(folder: string) {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => join(folder, file));
}

/** Imports of types count too. */
function importsOf(file: string) {
  return [...readFileSync(file, "utf8").matchAll(/ from "([^"]+)";$|import\("(\.[^"]+)"\)/gm)].map(
    ([, name, lazy]) => ((name ?? lazy).startsWith(".") ? join(dirname(file), name ?? lazy) : name),
  );
}

test("every folder has its place", () => {
  const folders = readdirSync("src", { withFileTypes: true }).filter((each) => each.isDirectory());
  expect(Object.keys(LAYERS).sort()).toEqual(
    ["grammar", ...folders.map(({ name }) => `src/${name}`)].sort(),
  );
});

test.each(Object.keys(LAYERS))("%s imports only what lies below it", (layer) => {
  const used = filesIn(layer)
    .flatMap(importsOf)
    .filter((name) => !SHARED.includes(name))
    .flatMap((name) => name.match(/^(node:|grammar(?=\/)|src\/\w+(?=\/))/)?.[0] ?? []);
  expect([...new Set(used)].filter((each) => !below(layer).includes(each))).toEqual([]);
});

test("no imports form a circle", () => {
  const [done, circles] = [new Set<string>(), [] as string[]];
  const visit = (file: string, way: string[]) => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file].join(" > "));
    else if (!done.has(file) && file.endsWith(".ts"))
      for (const next of importsOf(file)) visit(next, [...way, file]);
    done.add(file);
  };
  for (const file of [...filesIn("src"), ...filesIn("grammar")]) visit(file, []);
  expect(circles).toEqual([]);
});

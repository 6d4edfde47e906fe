import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

/** Each folder may import the ones that it names, and whatever those may. */
const LAYERS: Record<string, string[]> = {
  "src/generated": [],
  "src/ir": [],
  "src/diagnostics": ["src/ir"],
  grammar: ["src/diagnostics"],
  "src/input": ["src/diagnostics"],
  "src/options": ["grammar"],
  "src/config": ["src/options", "src/input"],
  "src/expectations": ["src/ir"],
  "src/passes": ["src/ir"],
  "src/analysis": ["src/diagnostics"],
  "src/diff": ["src/analysis", "src/passes"],
  "src/frontends": ["src/options", "src/input", "src/expectations"],
  "src/backends": ["src/options", "src/diff", "src/expectations"],
  "src/validate": ["src/input", "src/backends"],
  "src/driver": ["src/frontends", "src/backends"],
  "src/cli": ["src/driver", "src/config", "src/validate", "node:"],
};

const below = (layer: string): string[] => [layer, ...(LAYERS[layer] ?? []).flatMap(below)];

function importsOf(folder: string) {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .flatMap((file) =>
      [...readFileSync(join(folder, file), "utf8").matchAll(/ from "([^"]+)";$/gm)].map(
        ([, name]) => (name.startsWith(".") ? join(folder, dirname(file), name) : name),
      ),
    );
}

test("every folder has its place", () => {
  const folders = readdirSync("src", { withFileTypes: true }).filter((each) => each.isDirectory());
  expect(Object.keys(LAYERS).sort()).toEqual(
    ["grammar", ...folders.map(({ name }) => `src/${name}`)].sort(),
  );
});

test.each(Object.keys(LAYERS))("%s imports only what lies below it", (layer) => {
  const used = importsOf(layer).flatMap(
    (name) => name.match(/^(node:|grammar(?=\/)|src\/\w+(?=\/))/)?.[0] ?? [],
  );
  expect([...new Set(used)].filter((each) => !below(layer).includes(each))).toEqual([]);
});

/** Bundles the command and the library into `dist/`. The package then needs no other at run time. */
import { execFileSync, spawnSync } from "node:child_process";
import {
  chmodSync,
  cpSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { generate } from "./generate.mjs";

process.chdir(fileURLToPath(new URL("../", import.meta.url)));

/** Those of `src/libraries.ts`, and the files that they get. */
const LIBRARIES = {
  yaml: "./yaml.cjs",
  "csv-parse/sync": "./csv.cjs",
  "fast-xml-parser": "./xml.cjs",
  "@eslint-community/regexpp": "./regexpp.cjs",
  "fflate/browser": "./zip.cjs",
  picomatch: "./picomatch.cjs",
  diff: "./diff.cjs",
  "@lezer/python": "./python-parser.cjs",
  "#generated/config-validator": "./config-validator.cjs",
  "#generated/python-library": "./python-library.cjs",
  "#generated/legend-protocol": "./legend-protocol.cjs",
  "#generated/meta-schemas": "./meta-schemas.cjs",
};

/**
 * @param {string} entry
 * @param {string} outfile
 * @param {string} banner
 * @returns {string[]} the files that went in
 */
function bundle(entry, outfile, banner) {
  const { metafile } = buildSync({
    entryPoints: [entry],
    outfile,
    banner: { js: banner },
    bundle: true,
    ...(entry in LIBRARIES
      ? {}
      : { alias: LIBRARIES, external: [...Object.values(LIBRARIES), "@duckdb/node-api"] }),
    platform: "node",
    target: "node20",
    format: "cjs",
    mainFields: ["module", "main"],
    minify: true,
    legalComments: "none",
    metafile: true,
  });
  return Object.keys(metafile.inputs);
}

/** @param {string[]} inputs */
function writeLicences(inputs) {
  const folders = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(
      readFileSync(join(folder, "package.json"), "utf8"),
    );
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [
      `${name} ${version} (${license})`,
      ...files.map((file) => readFileSync(join(folder, file), "utf8")),
    ].join("\n\n");
  });
  writeFileSync("dist/THIRD-PARTY-LICENCES.txt", notices.join(`\n${"-".repeat(80)}\n`));
}

/** One file with the public types and nothing else. */
function writeDeclarations() {
  execFileSync(
    process.execPath,
    ["node_modules/typescript/bin/tsc", "--project", "tsconfig.types.json"],
    { stdio: "inherit" },
  );
  const [api = "", index = ""] = ["api", "index"].map((name) =>
    readFileSync(`build/types/src/${name}.d.ts`, "utf8"),
  );
  writeFileSync("dist/index.d.cts", api + index.replace(/^.* from "\.\/api\.ts";\r?\n/gm, ""));
}

/** Each run adds the functions that it uses to the caches. */
function warmCodeCaches() {
  const folder = mkdtempSync(join(tmpdir(), "purec-warm-"));
  const env = { ...process.env, PUREC_WRITE_CODE_CACHE: "1", PUREC_CACHE: join(folder, "cache") };
  /** @param {string[]} args */
  const purec = (...args) =>
    execFileSync(process.execPath, ["dist/purec.cjs", ...args], { env, stdio: "pipe" });
  const models = ["examples/order.pure", "golden/staff/model.pure"];
  purec(...models, "--target", "dlt,delta,spark-sql,pyspark");
  // A hook's run: a build, and a check after an edit that touches a small part of the model.
  const config = join(folder, "project/purec.config.yaml");
  for (const path of [...models, "examples/monorepo/events/page_view.json"])
    cpSync(path, join(folder, "project/models", basename(path)));
  writeFileSync(
    config,
    "version: 1\nmodels:\n  all: {input: models, out: out, target: [delta, dlt]}",
  );
  purec("build", "--config", config);
  const edited = join(folder, "project/models/order.pure");
  writeFileSync(edited, readFileSync(edited, "utf8").replace("> 0", "> 1"));
  // It fails, with a diff.
  spawnSync(process.execPath, ["dist/purec.cjs", "build", "--check", "--config", config], { env });
  rmSync(folder, { recursive: true });
}

generate();
rmSync("dist", { recursive: true, force: true });
writeLicences([
  ...bundle("src/cli/main.ts", "dist/command.cjs", ""),
  ...Object.entries(LIBRARIES).flatMap(([name, file]) => bundle(name, join("dist", file), "")),
]);
bundle("src/cli/launcher.ts", "dist/purec.cjs", "#!/usr/bin/env node");
chmodSync("dist/purec.cjs", 0o755);
bundle("src/index.ts", "dist/index.cjs", "");
writeDeclarations();
warmCodeCaches();

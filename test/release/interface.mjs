/** What a build of purec offers on the command line and as a library, as a list of facts. */
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const TARGETS = "schema expectations spark-sql delta dlt dlt-sql sdp pyspark pushcart acon ir";
const KEYED = { merge: true, duplicates: true, scd: "2", sequenceBy: "sentAt", deploy: "depot" };
const COMPILATIONS = [
  ["parcel.pure", { target: [...TARGETS.split(" "), "load"], ...KEYED }],
  ["scan.json", { target: TARGETS.split(" "), json: "exact" }],
  ["driver.csv", { target: TARGETS.split(" ") }],
  ["copy.acon.json", { target: ["pyspark", "ir"] }],
];
const REPORTS = [
  "models/parcel.pure --target delta",
  "check models/parcel.pure --entity Missing",
  "list",
  "explain models/parcel.pure --passes",
  "explain models/scan.json --json exact",
  "explain models/copy.acon.json",
  "validate models/parcel.pure --data data/parcel.jsonl",
  "diff models/scan.json models/parcel.pure",
  "diff models/parcel.pure models/parcel.pure --key depot",
  "build --check --table-property changed=yes",
  "import id:int --to pure",
];

/** Each path into a JSON value, with the kind of value that it has there. */
function shapeOf(value, path = "") {
  if (Array.isArray(value)) return value.flatMap((item) => shapeOf(item, `${path}[]`));
  if (value === null || typeof value !== "object")
    return [value === null ? path : `${path} is a ${typeof value}`, path];
  return Object.entries(value).flatMap(([key, member]) => shapeOf(member, `${path}.${key}`));
}

function flagFacts(purec) {
  const commands = purec("--help").stdout.split("Commands:")[1].split("\n\n")[0];
  return ["", ...commands.match(/(?<=^ {2})\w+/gm)].flatMap((command) =>
    Array.from(
      purec(`${command} --help`).stdout.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)( <)?/gm),
      ([, flag, value]) => `purec ${command} takes ${flag}${value ? " with a value" : ""}`,
    ),
  );
}

function configFacts(root) {
  const schema = JSON.parse(readFileSync(join(root, "purec.config.schema.json"), "utf8"));
  const model = schema.properties.models.additionalProperties.properties;
  return [
    ...Object.keys(model).map((key) => `a model has the key ${key}`),
    ...Object.entries(schema.definitions).flatMap(([key, option]) => {
      const one = option.else ?? option;
      return [
        ...[one.enum ?? one.type].flat().map((choice) => `${key} can be ${choice}`),
        ...(option.if ? [`${key} can be a list`] : []),
      ];
    }),
  ];
}

function reportFacts(purec) {
  return REPORTS.flatMap((line) => {
    const { stdout, status } = purec(`${line} --format json`);
    const facts = [`exits with ${status}`, ...shapeOf(JSON.parse(stdout))];
    return facts.map((fact) => `${line}: ${fact}`);
  });
}

const NAMED = {
  dataset:
    /(?:VIEW|TABLE(?: IF NOT EXISTS)?|FLOW) `?(\w[\w.]*)|\bname="(\w+)"|"db_table": "(\w+)"/g,
  constraint: /CONSTRAINT (\w+) EXPECT|'delta\.constraints\.(\w+)'/g,
};

function namesIn({ target, content }) {
  if (target === "expectations") return Object.keys(JSON.parse(content)).map((r) => `rule ${r}`);
  const code = content.replace(/^ *(--|#) .*/gm, "");
  return ["spark-sql", "delta", "dlt", "dlt-sql", "sdp", "acon"].includes(target)
    ? Object.entries(NAMED).flatMap(([kind, pattern]) =>
        Array.from(code.matchAll(pattern), ([, ...names]) => `${kind} ${names.join("")}`),
      )
    : [];
}

function libraryFacts(root, project) {
  const library = createRequire(import.meta.url)(join(root, "dist/index.cjs"));
  const declarations = readFileSync(join(root, "dist/index.d.cts"), "utf8");
  const refused = library.compile([{ path: "bad.pure", content: "Class a::B { c: D[1]; }" }]);
  return [
    ...Object.keys(library).map((name) => `the library exports ${name}`),
    ...declarations.match(/(?<=^export )(interface|type) \w+/gm).map((each) => `declares ${each}`),
    ...shapeOf(refused).map((fact) => `compile() of a bad model gives ${fact}`),
    ...COMPILATIONS.flatMap(([path, options]) => {
      const content = readFileSync(join(project, "models", path));
      const { files } = library.compile([{ path, content }], options);
      return [
        ...shapeOf({ files }).map((fact) => `compile() gives ${fact}`),
        ...files.flatMap((file) => [
          `${path} to ${file.target} gives ${file.path}`,
          ...namesIn(file).map((name) => `${file.path} has the ${name}`),
        ]),
      ];
    }),
  ];
}

/** `root` is a built checkout of purec, and `project` the folder with the models to try it on. */
export function interfaceOf(root, project) {
  const purec = (line) =>
    spawnSync(process.execPath, [join(root, "dist/purec.cjs"), ...line.trim().split(" ")], {
      cwd: project,
      encoding: "utf8",
    });
  const facts = [
    ...flagFacts(purec),
    ...configFacts(root),
    ...reportFacts(purec),
    ...libraryFacts(root, project),
  ];
  return [...new Set(facts)].sort();
}

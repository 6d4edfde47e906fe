/** `purec build --check` as a hook runs it: before and after the build that follows an edit. */

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { EMPTY_NODE, purec, race, ratio, SCRATCH } from "../measure.mjs";

/** @import { Contender, Figure } from "../measure.mjs" */

/** @param {number} n */
function pure(n) {
  return `Enum m::Status${n} { NEW, PAID }
Class m::Order${n} [positive: $this.quantity > 0]
{ id: Integer[1]; quantity: Integer[1]; note: String[0..1]; on: StrictDate[1]; status: m::Status${n}[1]; }`;
}

const SCHEMA = JSON.stringify({
  type: "object",
  required: ["id", "on"],
  properties: {
    id: { type: "integer" },
    quantity: { type: "integer", minimum: 1 },
    note: { type: "string", maxLength: 80 },
    on: { type: "string", format: "date" },
    status: { enum: ["NEW", "PAID"] },
  },
});

/**
 * @param {string} folder
 * @param {string[]} flags
 */
function buildOf(folder, ...flags) {
  return purec("build", ...flags, "--config", join(folder, "purec.config.yaml"));
}

/**
 * Half Pure and half JSON Schema, a file for each entity. It is built.
 * @param {number} entities
 */
function repository(entities) {
  const folder = join(SCRATCH, `repository${entities}`);
  mkdirSync(join(folder, "models"), { recursive: true });
  for (let n = 0; n < entities; n++)
    writeFileSync(
      join(folder, "models", n % 2 ? `order${n}.pure` : `event${n}.json`),
      n % 2 ? pure(n) : SCHEMA,
    );
  writeFileSync(
    join(folder, "purec.config.yaml"),
    "version: 1\nmodels:\n  all: {input: models, out: generated, target: [delta, dlt]}\n",
  );
  execFileSync("git", ["init", "--quiet", folder]);
  race({ first: buildOf(folder) }, 1);
  return folder;
}

/**
 * The checks after an edit that no run has seen yet, and after the build that follows it.
 * @param {string} folder
 * @param {string} file
 * @returns {[edited: Contender, rebuilt: Contender]}
 */
function afterEdit(folder, file) {
  const [path, command] = [join(folder, "models", file), buildOf(folder, "--check")];
  const raiseBound = () => {
    const text = readFileSync(path, "utf8");
    writeFileSync(
      path,
      text.replace(/(?<=> |"minimum":)\d+/, (bound) => String(Number(bound) + 1)),
    );
  };
  return [
    { command, before: raiseBound, exitCode: 1 },
    { command, before: () => race({ build: buildOf(folder) }, 1) },
  ];
}

/** @returns {Figure[]} */
export function build() {
  const [small, large, copy] = [repository(500), repository(5000), join(SCRATCH, "copy")];
  const [editedClass, rebuilt] = afterEdit(small, "order7.pure");
  const [editedSchema, rebuiltAgain] = afterEdit(small, "event8.json");
  const copyAfresh = () => {
    rmSync(copy, { recursive: true, force: true });
    cpSync(small, copy, { recursive: true });
  };
  const copied = { command: buildOf(copy, "--check"), before: copyAfresh };
  const times = race(
    { node: EMPTY_NODE, editedClass, rebuilt, editedSchema, rebuiltAgain, copied },
    11,
  );
  const sizes = race({ small: buildOf(small, "--check"), large: buildOf(large, "--check") }, 3);
  const forget = () => rmSync(join(SCRATCH, "cache"), { recursive: true });
  const cold = race(
    { node: EMPTY_NODE, check: { command: buildOf(small, "--check"), before: forget } },
    3,
  );
  const [work, unit, goal] = ["`build --check`, 500 entities", "times `node -e 0`", { atMost: 10 }];
  return [
    ratio(`${work}, a class edited`, unit, [times.editedClass, times.node], goal),
    ratio(`${work}, a schema edited`, unit, [times.editedSchema, times.node], goal),
    ratio(`${work}, one edited and built`, unit, [times.rebuilt, times.node], goal),
    ratio(`${work}, a new copy of the project`, unit, [times.copied, times.node], goal),
    ratio(`${work}, an empty cache`, unit, [cold.check, cold.node]),
    ratio("`build --check`, 5,000 entities", "times that of 500", [sizes.large, sizes.small], {
      atMost: 12,
    }),
  ];
}

import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { interfaceOf } from "../release/interface.mjs";
import { workspace } from "./workspace.ts";

const releases = readdirSync("test/release").filter((name) => /^[0-9a-f]{7}$/.test(name));

describe.each(releases)("the release %s", (name) => {
  const folder = resolve("test/release", name);
  const project = () => {
    const copy = workspace({});
    cpSync(join(folder, "project"), copy.cwd, { recursive: true });
    return copy;
  };

  test("offers nothing that this build lacks", () => {
    const offered = new Set(interfaceOf(resolve(), project().cwd));
    const recorded = readFileSync(join(folder, "interface.txt"), "utf8").trimEnd().split("\n");
    expect(recorded.length).toBeGreaterThan(500);
    expect(recorded.filter((fact) => !offered.has(fact))).toEqual([]);
  });

  test("wrote a config and manifests that still build", () => {
    const { purec, contents } = project();
    const before = Object.keys(contents("generated"));
    expect(purec("build --strict")).toMatchObject({ status: 0 });
    expect(Object.keys(contents("generated"))).toEqual(before);
  });

  // A JSON file has no banner, so only the manifest says that purec may replace or remove it.
  test("listed files that this build knows for its own", () => {
    const { purec, cwd, write, contents } = project();
    write({ "models/scan.json": JSON.stringify({ properties: { code: { const: "new" } } }) });
    expect(purec("build")).toMatchObject({ status: 0 });
    expect(contents("generated")["scans/scan_expectations.json"]).toContain("code = 'new'");
    const config = contents(".")["purec.config.yaml"];
    write({ "purec.config.yaml": config.replace(/target:.*/g, "target: delta") });
    expect(purec("build")).toMatchObject({ status: 0 });
    expect(existsSync(join(cwd, "generated/parcels/parcel_expectations.json"))).toBe(false);
  });
});

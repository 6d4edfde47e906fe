import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { output } from "./helpers.ts";
import { PUREC, workspace } from "./workspace.ts";

const read = (path: string) => readFileSync(path, "utf8");
const PAGES = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const commandsOf = (page: string) =>
  [...read(page).matchAll(/^```sh\n(.*?)^```/gms)].flatMap(
    ([, block]) => block.match(/^purec .*/gm) ?? [],
  );

test.each(PAGES.filter((page) => commandsOf(page).length > 0))("the commands of %s run", (page) => {
  const commands = commandsOf(page);
  const { cwd, commit } = workspace({ ".gitignore": "" });
  if (commands.some((line) => line.includes("examples/")))
    cpSync("examples", join(cwd, "examples"), { recursive: true });
  commit();
  for (const line of commands) {
    const script = `purec() { "$NODE" "$PUREC" "$@"; }\n${line}`;
    const env = { PATH: process.env.PATH, NODE: process.execPath, PUREC, PUREC_CACHE: "off" };
    const { status, stderr } = spawnSync("sh", ["-c", script], { cwd, env, encoding: "utf8" });
    expect([status, stderr.includes("error")], `${line}\n${stderr}`).toEqual([
      Number(line.includes("exits with 1")),
      false,
    ]);
  }
});

test.each(PAGES)("the links of %s lead somewhere", (page) => {
  const anchorsOf = (path: string) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = [...read(page).matchAll(/\]\(((?!https:)[^)#\s]*)(?:#([^)]+))?\)/g)];
  const broken = links.filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README shows the example and its real output, and lists every page", () => {
  const model = read("examples/order.pure");
  expect(read("README.md")).toContain(model);
  expect(read("README.md")).toContain(output(model, { target: "expectations" }));
  for (const page of PAGES.slice(1)) expect(read("README.md")).toContain(`(${page})`);
});

test.each(["", "build", "check", "diff", "explain", "import", "list", "validate"])(
  "the manual has every flag of purec %s",
  (command) => {
    const manual = PAGES.map(read).join();
    const flags = workspace({})
      .purec(`${command} --help`)
      .stdout.match(/(?<=^ {2})--[\w-]+/gm);
    expect(flags.filter((flag) => !manual.includes(flag))).toEqual([]);
  },
);

test("the paths in the manual exist", () => {
  const paths = PAGES.flatMap(
    (page) => read(page).match(/(?<=`)(src|templates|scripts|grammar|test)\/[\w./-]*(?=`)/g) ?? [],
  );
  expect(paths.length).toBeGreaterThan(40);
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
});

test("the worked example of the architecture shows real output", () => {
  const blocks = [...read("docs/architecture.md").matchAll(/```\w+\n(.*?)```/gs)];
  const [model, query, python] = blocks.map(([, block]) => block.replace(/^ +/gm, ""));
  const unindented = (target) => output(model, { target }).replace(/^ +/gm, "");
  expect(unindented("spark-sql")).toContain(query);
  expect(unindented("sdp")).toContain(python);
});

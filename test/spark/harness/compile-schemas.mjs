/** Reads `[schema text, options]` pairs as JSON, and prints the `pyspark` module of each, or null. */
import { readFileSync } from "node:fs";
import { compile } from "../../../dist/index.cjs";

const modules = JSON.parse(readFileSync(0, "utf8")).map(([content, options]) => {
  const { files } = compile([{ path: "record.json", content }], {
    from: "json-schema",
    target: "pyspark",
    ...options,
  });
  return files[0]?.content ?? null;
});
console.log(JSON.stringify(modules));

import type { Lexer } from "chevrotain";
import type { Reporter } from "../../src/diagnostics/reporter.ts";
import { closestName } from "../../src/diagnostics/suggest.ts";
import type { BaseParser } from "./base-parser.ts";
import { DomainParser } from "./domain-parser.ts";
import { MappingParser } from "./mapping-parser.ts";
import { QualityParser } from "./quality-parser.ts";
import { RelationalParser } from "./relational-parser.ts";
import type { Section } from "./syntax.ts";
import { createLexer, tokenize } from "./tokens.ts";

const QUALITY = "DataQualityValidation";

export const SECTION_PARSERS: ReadonlyMap<string, new (skipValidations: boolean) => BaseParser> =
  new Map<string, new (skipValidations: boolean) => BaseParser>([
    ["Pure", DomainParser],
    ["Relational", RelationalParser],
    ["Mapping", MappingParser],
    [QUALITY, QualityParser],
  ]);

/** These say where data lies and how it is served or shown. Any other section may hold rules. */
const WITHOUT_RULES: ReadonlySet<string> = new Set([
  ...["Connection", "Runtime", "Data", "DataSpace", "Diagram", "Text", "QueryPostProcessor"],
  ...["Service", "HostedService", "ServiceStore", "FunctionJar", "Snowflake", "BigQuery", "MemSql"],
  ...["FileGeneration", "GenerationSpecification", "Elasticsearch", "Deephaven"],
]);

// Built on first use and without Chevrotain's own checks, which a test runs instead.
let lexer: Lexer | undefined;
const parsers = new Map<string, BaseParser>();

function parserFor(section: string): BaseParser | undefined {
  const Parser = SECTION_PARSERS.get(section);
  if (Parser !== undefined && !parsers.has(section)) parsers.set(section, new Parser(true));
  return parsers.get(section);
}

/** As in Legend, `###Name` in column 0 starts a section even inside a string or comment. */
export function parsePure(file: string, text: string, reporter: Reporter): Section[] {
  const headers = [...text.matchAll(/(?<=^|\n)###(\w+)/g)];
  const stretches = [
    { name: "Pure", header: 0, start: 0 },
    ...headers.map(({ 0: all, 1: name = "", index }) => ({
      name,
      header: index,
      start: index + all.length,
    })),
  ];
  return stretches.flatMap(({ name, header, start }, index) => {
    const parser = parserFor(name);
    const body = text.slice(start, stretches[index + 1]?.header);
    if (parser === undefined) {
      const span = { file, start: header, end: start };
      const closest = closestName(name, SECTION_PARSERS.keys());
      if (closest !== undefined) reporter.report("unknown-section", span, { name, closest });
      else if (!WITHOUT_RULES.has(name) && body.trim() !== "")
        reporter.report("rules-skipped", span, { what: `the section ###${name}` });
      return [];
    }
    lexer ??= createLexer(true);
    const [section, findings] = parser.parse(file, body, start, tokenize(lexer, body));
    // Its grammar grows with each release of Legend, and no table depends on it.
    for (const found of findings)
      if (name === QUALITY && found.code === "syntax")
        reporter.report("rules-skipped", found.span, {
          what: `a part of ###DataQualityValidation that purec cannot read (${found.message})`,
        });
      else reporter.add(found);
    return [section];
  });
}

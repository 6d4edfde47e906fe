/** Takes from the packages in `templates/python/` the definitions that a module needs, and no others. */
import { compareText, groupBy } from "../../text.ts";

/** One top-level statement. */
export interface Definition {
  readonly file: string;
  readonly names: readonly string[];
  readonly text: string;
}

export interface Package {
  /** Each file comes after those that it imports. */
  readonly definitions: readonly Definition[];
  /** From outside the package: each name with its module, and its `import …` or what follows that word. */
  readonly imports: Readonly<Record<string, { readonly module: string; readonly item?: string }>>;
}

const pythonLibrary = (): Readonly<Record<string, Package>> => require("#generated/python-library");

const STRING_OR_COMMENT =
  /(?<![\w"'])([rbf]{0,2})("""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')|(?<=^|\s)# .*/gm;

/** Without comments, attributes, keyword arguments, and the text of strings. */
function namesIn(code: string): Set<string> {
  const bare = code.replace(STRING_OR_COMMENT, (_, prefix = "", text = "") =>
    prefix.includes("f") ? (text.match(/\{[^}]*/g) ?? []).join(" ").replace(/'[^']*'/g, "") : "",
  );
  return new Set(bare.match(/(?<![\w.])[A-Za-z_]\w*\b(?!=[^=])/g));
}

const THIRD_PARTY = /^(pyspark|delta|boto3|botocore|paramiko|pandas)\b/;

/** In isort's order: constants, then classes, then the rest. */
function rankOf(item: string): string {
  return `${/^[A-Z_]{2,}$/.test(item) ? 0 : /^[A-Z]/.test(item) ? 1 : 2}${item.toLowerCase()}`;
}

function importBlock(names: ReadonlySet<string>, known: Package["imports"]): string {
  const used = [...names].flatMap((name) =>
    Object.hasOwn(known, name) ? (known[name] ?? []) : [],
  );
  const lines = [
    ...groupBy(
      used,
      ({ module, item }) =>
        `${item === undefined ? 0 : 1}${module} ${item?.includes(" as ") ? item : ""}`,
    ),
  ]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, group]) => {
      const module = group[0]?.module ?? "";
      const items = group
        .flatMap(({ item }) => item ?? [])
        .sort((a, b) => compareText(rankOf(a), rankOf(b)));
      return {
        module,
        text: items.length === 0 ? `import ${module}` : `from ${module} import ${items.join(", ")}`,
      };
    });
  return [false, true]
    .map((isThirdParty) => lines.filter(({ module }) => THIRD_PARTY.test(module) === isThirdParty))
    .filter((section) => section.length > 0)
    .map((section) => section.map(({ text }) => text).join("\n"))
    .join("\n\n");
}

function packageNamed(name: string): Package {
  const library = pythonLibrary()[name];
  if (library === undefined) throw new Error(`no Python package named ${name}`);
  return library;
}

/** A variable of one of these names would bring in an import, and hide it. */
export function importedNames(name: string): string[] {
  return Object.keys(packageNamed(name).imports);
}

/** What `code` uses, directly or not, apart from the names that it defines itself. */
export function linked(
  name: string,
  code: string,
  own: readonly string[] = [],
): { readonly imports: string; readonly definitions: readonly Definition[] } {
  const library = packageNamed(name);
  const byName = new Map(
    library.definitions.flatMap((each) => each.names.map((bound) => [bound, each] as const)),
  );
  const names = namesIn(code);
  const needed = new Set<Definition>();
  for (const each of names) {
    const definition = own.includes(each) ? undefined : byName.get(each);
    if (definition === undefined || needed.has(definition)) continue;
    needed.add(definition);
    for (const inner of namesIn(definition.text)) names.add(inner);
  }
  return {
    imports: importBlock(names, library.imports),
    definitions: library.definitions.filter((each) => needed.has(each)),
  };
}

export function sourceOf(definitions: readonly Definition[]): string {
  return definitions.map(({ text }) => text).join("\n\n\n");
}

/** Reading Python with Lezer's parser, to learn which names a piece of code defines and uses. */
import { pythonParser } from "../../libraries.ts";

type Tree = ReturnType<ReturnType<typeof pythonParser>["parser"]["parse"]>;
type Node = Tree["topNode"];

/** `import module`, or with `item` `from module import item`. */
export interface Import {
  /** The name that it binds. */
  readonly name: string;
  readonly module: string;
  readonly item?: string | undefined;
}

export interface Statement {
  /** The lines of comments above it. */
  readonly comments: string;
  readonly names: readonly string[];
  readonly isAssignment: boolean;
  readonly uses: readonly string[];
  readonly text: string;
}

function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (let child = node.firstChild; child; child = child.nextSibling) children.push(child);
  return children;
}

/** Attributes are nodes of another kind, and the text of strings and comments has none. */
function variablesIn(root: Node, code: string): Set<string> {
  const names = new Set<string>();
  root.cursor().iterate(({ name, node, from, to }) => {
    if (name !== "VariableName") return;
    const isKeyword = node.parent?.name === "ArgList" && node.nextSibling?.name === "AssignOp";
    if (!isKeyword) names.add(code.slice(from, to));
  });
  return names;
}

export function namesUsedIn(code: string): Set<string> {
  return variablesIn(pythonParser().parser.parse(code).topNode, code);
}

function importsOf(node: Node, code: string): Import[] {
  const words = childrenOf(node)
    .filter(({ name }) => !["Comment", "(", ")"].includes(name))
    .map(({ from, to }) => code.slice(from, to));
  const start = words.indexOf("import");
  const module = words.slice(1, start).join("");
  const items: string[][] = [[]];
  for (const word of words.slice(start + 1))
    if (word === ",") items.push([]);
    else items.at(-1)?.push(word === "as" ? " as " : word);
  return items
    .filter((item) => item.length > 0)
    .map((item) => {
      const name = (item.includes(" as ") ? item.at(-1) : item[0]) ?? "";
      return start === 0 ? { name, module: item.join("") } : { name, module, item: item.join("") };
    });
}

function definedBy(node: Node, code: string): string[] {
  if (node.name === "DecoratedStatement") return definedBy(node.lastChild ?? node, code);
  const children = childrenOf(node);
  const end = children.findIndex(({ name }) =>
    ["AssignOp", "ParamList", "ArgList", "Body"].includes(name),
  );
  return children
    .slice(0, Math.max(end, 0))
    .filter(({ name }) => name === "VariableName")
    .map(({ from, to }) => code.slice(from, to));
}

/** The imports and the definitions of a file. Its docstring is neither. */
export function parseFile(code: string): { imports: Import[]; statements: Statement[] } {
  const file = { imports: [] as Import[], statements: [] as Statement[] };
  let start: number | undefined;
  for (const node of childrenOf(
    pythonParser().parser.configure({ strict: true }).parse(code).topNode,
  )) {
    start ??= node.from;
    if (node.name === "Comment") continue;
    const names = definedBy(node, code);
    if (node.name === "ImportStatement") file.imports.push(...importsOf(node, code));
    else if (names.length > 0)
      file.statements.push({
        names,
        isAssignment: node.name === "AssignStatement",
        uses: [...variablesIn(node, code)],
        comments: code.slice(start, node.from),
        text: code.slice(node.from, node.to).trimEnd(),
      });
    start = undefined;
  }
  return file;
}

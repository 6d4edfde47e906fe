/** Finds the ACONs that a Python file writes as literals. The file is parsed, and never run. */
import { pythonString } from "../../../grammar/spark/literals.ts";
import { refuse } from "../../../grammar/spark/snippet-parser.ts";
import type { Document } from "../../input/sources.ts";
import { isNumeral } from "../../ir/data.ts";
import type { Span } from "../../ir/span.ts";
import { pythonParser } from "../../libraries.ts";
import { LIMITS } from "../../limits.ts";
import { kindOf } from "./kinds.ts";
import { invalid, listNode, type Member, mapNode, type Node } from "./node.ts";

type Syntax = ReturnType<ReturnType<typeof pythonParser>["parser"]["parse"]>["topNode"];

/** What a name stands for at one line of the file. */
type Binding = Assigned | { readonly path: string };

interface Assigned {
  readonly value: Syntax;
  readonly names: Names;
  node?: Node;
  /** Another value holds it, so it is no ACON of its own. */
  isPart?: boolean;
}

type Names = ReadonlyMap<string, Binding>;

/** The engine's functions whose calls stand for values, with their parameters in order. */
const CALLS: Readonly<Record<string, readonly string[]>> = {
  generate_sensor_query: [
    "sensor_id",
    "filter_exp",
    "control_db_table_name",
    "upstream_key",
    "upstream_value",
    "upstream_table_name",
  ],
  generate_sensor_sap_logchain_query: ["chain_id", "dbtable", "status", "engine_table_name"],
  update_sensor_status: ["sensor_id", "control_db_table_name", "status", "assets"],
};

const MUTATORS = /^(update|pop|popitem|clear|setdefault|append|extend|insert|remove|sort|reverse)$/;
/** Names can make a value that is exponentially larger than its text. */
const MAX_VALUES = 1_000_000;

function childrenOf(syntax: Syntax): Syntax[] {
  const children: Syntax[] = [];
  for (let child = syntax.firstChild; child !== null; child = child.nextSibling)
    if (child.name !== "Comment") children.push(child);
  return children;
}

/** What stands between the commas of a bracketed list. */
function groupsOf(syntax: Syntax): Syntax[][] {
  const groups: Syntax[][] = [[]];
  for (const child of childrenOf(syntax).slice(1, -1))
    if (child.name === ",") groups.push([]);
    else groups.at(-1)?.push(child);
  return groups.filter((group) => group.length > 0);
}

class Script {
  readonly #document: Document;
  readonly #top: Syntax;
  /** Where each name's value is changed by code that only running would follow. */
  readonly #changes = new Map<string, Syntax>();
  readonly #sizes = new WeakMap<Node, number>();
  #depth = 0;

  constructor(document: Document) {
    this.#document = document;
    const tree = pythonParser().parser.parse(document.text);
    this.#top = tree.topNode;
    tree.iterate({ enter: ({ node }) => this.#inspect(node) });
  }

  acons(): { readonly variable: string; readonly node: Node }[] {
    const names = new Map<string, Binding>();
    const found: [string, Assigned][] = [];
    for (const statement of childrenOf(this.#top)) {
      const parts = childrenOf(statement);
      const [first, value] = [parts[0], parts.at(-1)];
      if (statement.name === "ImportStatement") this.#import(statement, names);
      if (!first || !value || !/^(Assign|Expression)Statement$/.test(statement.name)) continue;
      const bindingOf = (syntax: Syntax): Assigned => ({
        value: syntax,
        names: new Map(names),
      });
      for (const inline of this.#aconsIn(value)) found.push(["acon", bindingOf(inline)]);
      const isPlain = first.name === "VariableName" && !parts.some(({ name }) => name === ",");
      if (statement.name !== "AssignStatement" || !isPlain) continue;
      const binding = bindingOf(value);
      names.set(this.#text(first), binding);
      if (this.#isAcon(value, names)) found.push([this.#text(first), binding]);
    }
    const nodes = found.map(([variable, binding]) => ({
      variable,
      binding,
      node: this.#valueOf(variable, binding),
    }));
    return nodes.filter(({ binding }) => !binding.isPart);
  }

  #text({ from, to }: Syntax): string {
    return this.#document.text.slice(from, to);
  }

  #span({ from, to }: Syntax): Span {
    const start = Math.min(from, Math.max(this.#document.text.trimEnd().length - 1, 0));
    return { file: this.#document.path, start, end: Math.max(to, start + 1) };
  }

  #inspect(syntax: Syntax): void {
    if (syntax.type.isError)
      refuse(this.#span(syntax), "this is not valid Python", "look for a missing comma or bracket");
    const [first, second] = [syntax.firstChild, syntax.firstChild?.nextSibling];
    const isLocal = (at: Syntax | null): boolean =>
      at !== null && (at.name === "FunctionDefinition" || isLocal(at.parent));
    const isRebound =
      syntax.name === "AssignStatement" && syntax.parent?.name !== "Script" && !isLocal(syntax);
    const isAltered =
      (syntax.name === "AssignStatement" && first?.name === "MemberExpression") ||
      (syntax.name === "CallExpression" &&
        first?.name === "MemberExpression" &&
        MUTATORS.test(this.#text(first.lastChild ?? first)));
    const changes = isRebound || isAltered || syntax.name === "UpdateStatement";
    let root = syntax.name === "DeleteStatement" ? second : changes ? first : undefined;
    while (root?.name === "MemberExpression" || root?.name === "CallExpression")
      root = root.firstChild;
    if (root?.name === "VariableName") this.#changes.set(this.#text(root), syntax);
  }

  #import(statement: Syntax, names: Map<string, Binding>): void {
    const text = this.#text(statement).replace(/#.*|[()\\]/g, "");
    const [, from, list = ""] = /^(?:from\s+(\S+)\s+)?import\s+([\s\S]*)/.exec(text) ?? [];
    for (const item of list.split(",")) {
      const [name = "", alias] = item.trim().split(/\s+as\s+/);
      const path = from ? `${from}.${name}` : alias ? name : (name.split(".")[0] ?? "");
      names.set(alias ?? (from ? name : path), { path });
    }
  }

  #callee(syntax: Syntax): string {
    const callee = syntax.name === "CallExpression" ? syntax.firstChild : null;
    return callee ? this.#text(callee) : "";
  }

  #keysOf(syntax: Syntax, names: Names): string[] {
    const named = syntax.name === "VariableName" ? names.get(this.#text(syntax)) : undefined;
    if (named && "value" in named) return this.#keysOf(named.value, named.names);
    const holder = this.#callee(syntax) === "dict" ? syntax.lastChild : syntax;
    if (!holder || !/^(DictionaryExpression|ArgList)$/.test(holder.name)) return [];
    return groupsOf(holder).flatMap(([key, spread]) =>
      key && spread && this.#text(key) === "**"
        ? this.#keysOf(spread, names)
        : [key ? this.#text(key).replace(/["']/g, "") : ""],
    );
  }

  #isAcon(syntax: Syntax, names: Names = new Map()): boolean {
    return (
      syntax.name !== "VariableName" &&
      kindOf(this.#keysOf(syntax, names), this.#document.text) !== undefined
    );
  }

  /** Those written inside a call, as in `load_data(acon={...})`. */
  #aconsIn(syntax: Syntax): Syntax[] {
    const callee = this.#callee(syntax);
    if (callee.endsWith("update_sensor_status")) return [syntax];
    const list = callee === "" || callee === "dict" ? null : syntax.lastChild;
    return list ? childrenOf(list).filter((each) => this.#isAcon(each)) : [];
  }

  #valueOf(name: string, binding: Assigned): Node {
    const change = this.#changes.get(name);
    if (change !== undefined)
      invalid(
        this.#span(change),
        `${name} is changed here, and purec does not run the file`,
        "write the value in full, once; ${env:NAME} stands for what varies",
      );
    binding.node ??= this.#evaluate(binding.value, binding.names);
    return binding.node;
  }

  #notLiteral(syntax: Syntax): never {
    return invalid(
      this.#span(syntax),
      "only running Python could give this value, and purec does not run the file",
      'write a literal, or "${env:NAME}" to read it when the job runs',
    );
  }

  #sizeOf(node: Node): number {
    let size = this.#sizes.get(node);
    if (size === undefined) {
      const inner = node.items ?? [...(node.members?.values() ?? [])].map((each) => each.node);
      const own = typeof node.data === "string" ? 1 + node.data.length / 16 : 1;
      size = inner.reduce((sum, each) => sum + this.#sizeOf(each), own);
      this.#sizes.set(node, size);
    }
    return size;
  }

  #evaluate(syntax: Syntax | null | undefined, names: Names): Node {
    if (!syntax) return this.#notLiteral(this.#top);
    const tooLarge = (): never =>
      invalid(this.#span(syntax), "this value is too large or too deep", "simplify it");
    if (++this.#depth > LIMITS.expressionDepth) tooLarge();
    const node = this.#literal(syntax, names);
    this.#depth -= 1;
    return this.#sizeOf(node) > MAX_VALUES ? tooLarge() : node;
  }

  #literal(syntax: Syntax, names: Names): Node {
    const [span, text, parts] = [this.#span(syntax), this.#text(syntax), childrenOf(syntax)];
    const value = (inner: Syntax | undefined): Node => this.#evaluate(inner, names);
    switch (syntax.name) {
      case "None":
      case "Boolean":
        return { data: text === "None" ? null : text === "True", span };
      case "Number": {
        const digits = text.replaceAll("_", "");
        if (!Number.isFinite(Number(digits))) this.#notLiteral(syntax);
        const number = /^0[xob]/i.test(digits) ? String(BigInt(digits)) : digits;
        return { data: { number: number.replace(/^\./, "0.").replace(/\.(?!\d)/, ".0") }, span };
      }
      case "String":
      case "FormatString":
        return { data: this.#string(syntax, names), span };
      case "ContinuedString":
        return { data: parts.map((part) => value(part).data).join(""), span };
      case "ParenthesizedExpression":
        return value(parts[1]);
      case "ArrayExpression":
      case "TupleExpression": {
        const items = groupsOf(syntax).flatMap(([item, spread]) =>
          spread ? (value(spread).items ?? this.#notLiteral(spread)) : [value(item)],
        );
        return listNode(items, span);
      }
      case "DictionaryExpression":
        return mapNode(this.#members(syntax, names), span);
      case "UnaryExpression": {
        const { data } = value(parts[1]);
        if (!isNumeral(data) || !text.startsWith("-")) return this.#notLiteral(syntax);
        return { data: { number: `-${data.number}`.replace("--", "") }, span };
      }
      case "BinaryExpression": {
        if (!parts[1] || this.#text(parts[1]) !== "+") this.#notLiteral(syntax);
        const [left, right] = [value(parts[0]), value(parts[2])];
        if (left.items && right.items) return listNode([...left.items, ...right.items], span);
        const isText = typeof left.data === "string" && typeof right.data === "string";
        return isText ? { data: `${left.data}${right.data}`, span } : this.#notLiteral(syntax);
      }
      case "CallExpression":
        return this.#call(syntax, names);
      default:
        return this.#named(syntax, names);
    }
  }

  #named(syntax: Syntax, names: Names): Node {
    const [span, text] = [this.#span(syntax), this.#text(syntax)];
    const [, variable] = /^(?:os\.)?environ\[["'](\w+)["']\]$/.exec(text) ?? [];
    if (variable) return { data: `\${env:${variable}}`, span };
    const [root = "", ...rest] = /^[\w.]+$/.test(text) ? text.split(".") : [];
    const binding = names.get(root);
    if (binding && "value" in binding && rest.length === 0) {
      binding.isPart ||= !syntax.prevSibling || this.#text(syntax.prevSibling) !== "**";
      return this.#valueOf(root, binding);
    }
    const key = syntax.prevSibling?.prevSibling;
    const wanted = key ? this.#text(key).replace(/["']/g, "") : "";
    if (wanted === "df_name") return { data: root, span };
    if (wanted !== "custom_transformer") return this.#notLiteral(syntax);
    return binding && "path" in binding
      ? { data: [binding.path, ...rest].join("."), span }
      : invalid(
          span,
          "a job cannot import this function",
          "move it to a module, and import it here",
        );
  }

  #call(syntax: Syntax, names: Names): Node {
    const [span, list] = [this.#span(syntax), syntax.lastChild ?? syntax];
    const [, variable] =
      /^(?:os\.)?(?:getenv|environ\.get)\(["'](\w+)["']\)$/.exec(this.#text(syntax)) ?? [];
    if (variable) return { data: `\${env:${variable}}`, span };
    const name = this.#callee(syntax).split(".").at(-1) ?? "";
    if (name !== "dict" && !Object.hasOwn(CALLS, name)) this.#notLiteral(syntax);
    const args = mapNode(this.#members(list, names, CALLS[name]), span);
    if (!name.startsWith("generate")) return args;
    const members = Object.entries({ function: { data: name, span }, args });
    return mapNode(new Map(members.map(([key, node]) => [key, { keySpan: span, node }])), span);
  }

  #members(holder: Syntax, names: Names, parameters: readonly string[] = []): Map<string, Member> {
    const members = new Map<string, Member>();
    const written = new Set<string>();
    for (const [index, [first = holder, second, third]] of groupsOf(holder).entries()) {
      const keySpan = this.#span(first);
      if (this.#text(first) === "**") {
        for (const entry of this.#evaluate(second, names).members ?? this.#notLiteral(first))
          members.set(...entry);
        continue;
      }
      const isKeyword = holder.name === "ArgList" && third !== undefined;
      const key = isKeyword
        ? this.#text(first)
        : third
          ? this.#evaluate(first, names).data
          : parameters[index];
      if (typeof key !== "string")
        return invalid(keySpan, "a key must be text", "put it in quotes");
      if (written.has(key)) invalid(keySpan, `'${key}' stands twice here`, "remove one of them");
      written.add(key);
      members.set(key, { keySpan, node: this.#evaluate(third ?? first, names) });
    }
    return members;
  }

  #string(syntax: Syntax, names: Names): string {
    const text = this.#text(syntax);
    const [opening = "", prefix = "", quote = ""] = /^(\w*)('''|"""|'|")/.exec(text) ?? [];
    const body = text.slice(opening.length, -quote.length);
    const isClosed = text.length >= opening.length + quote.length && text.endsWith(quote);
    if (!isClosed || /(?<!\\)(\\\\)*\\$/.test(body))
      refuse(this.#span(syntax), "this string is never closed", "add the closing quote");
    const isRaw = /r/i.test(prefix);
    if (/b/i.test(prefix) || (!isRaw && /(?<!\\)\\N\{/.test(body))) this.#notLiteral(syntax);
    const plain = (from: number, to: number): string => {
      const piece = this.#document.text.slice(from, to);
      const single = /f/i.test(prefix) ? piece.replace(/([{}])\1/g, "$1") : piece;
      return isRaw ? single : pythonString(`"${single}"`);
    };
    let [result, at] = ["", syntax.from + opening.length];
    for (const hole of childrenOf(syntax).filter(({ name }) => name === "FormatReplacement")) {
      const inner = childrenOf(hole);
      const { data } =
        inner.length === 3 ? this.#evaluate(inner[1], names) : this.#notLiteral(hole);
      const isWhole = isNumeral(data) && /^-?\d+$/.test(data.number);
      const shown = isWhole
        ? data.number
        : typeof data === "string"
          ? data
          : this.#notLiteral(hole);
      result += plain(at, hole.from) + shown;
      at = hole.to;
    }
    return result + plain(at, syntax.to - quote.length);
  }
}

export function aconsInPython(document: Document): ReturnType<Script["acons"]> {
  return new Script(document).acons();
}

import type * as ast from "../../../../grammar/pure/syntax.ts";
import { tableAt } from "../../../../grammar/pure/syntax.ts";
import type { JsonDocument, Key } from "../../../input/json.ts";
import type { Span } from "../../../ir/span.ts";
import type * as json from "./protocol.ts";

const LITERAL_TYPES: Readonly<Record<json.Literal["_type"], ast.LiteralType>> = {
  string: "String",
  strictDate: "Date",
  dateTime: "Date",
  strictTime: "StrictTime",
  integer: "Integer",
  float: "Float",
  decimal: "Decimal",
  boolean: "Boolean",
};

/** Reads names, types and expressions of protocol JSON into the tree that the parser builds. */
export class ExpressionReader {
  protected readonly document: JsonDocument;

  constructor(document: JsonDocument) {
    this.document = document;
  }

  protected name(
    container: object,
    key: Key,
    text: string = String(Reflect.get(container, key)),
  ): ast.Name {
    return { text, span: this.document.spanOf(container, key) };
  }

  protected pointer(container: object, key: Key, pointer: json.Pointer): ast.Name {
    return typeof pointer === "string" ? this.name(container, key) : this.name(pointer, "path");
  }

  /** The new shape has a generic type; the old one only a name, under `key`. */
  protected typeReference(
    generic: json.GenericType | undefined,
    container: object,
    key: string,
  ): ast.TypeReference {
    if (generic === undefined) return { name: this.name(container, key), sizes: [] };
    const sizes = (generic.typeVariableValues ?? []).map(({ value = 0 }) => value);
    return {
      name: this.name(generic.rawType, "fullPath", generic.rawType.fullPath ?? "Relation"),
      sizes,
    };
  }

  protected multiplicity({ lowerBound, upperBound }: json.Multiplicity): ast.Multiplicity {
    return { lower: lowerBound, upper: upperBound ?? Number.POSITIVE_INFINITY };
  }

  protected parameters({ parameters = [] }: json.Lambda): ast.Parameter[] {
    return parameters.map((variable) => {
      const { genericType, multiplicity } = variable;
      const isTyped = multiplicity !== undefined && (genericType ?? variable.class) !== undefined;
      return {
        name: this.name(variable, "name"),
        declared: isTyped
          ? {
              type: this.typeReference(genericType, variable, "class"),
              multiplicity: this.multiplicity(multiplicity),
            }
          : undefined,
      };
    });
  }

  protected expressions(nodes: readonly json.Expression[] = []): ast.Expression[] {
    return nodes.map((node) => this.expression(node));
  }

  protected expression(node: json.Expression): ast.Expression {
    const span = this.document.spanOf(node, "_type");
    switch (node._type) {
      case "func":
        return this.#call(node, node.parameters ?? []);
      case "property": {
        const [receiver, ...args] = node.parameters;
        const name = this.name(node, "property");
        return {
          kind: "property",
          receiver: this.expression(receiver),
          name,
          args: this.expressions(args),
          span: name.span,
        };
      }
      case "var":
        return { kind: "variable", name: node.name, span: this.document.spanOf(node, "name") };
      case "lambda":
        return this.lambda(node);
      case "collection":
        return { kind: "list", items: this.expressions(node.values), span };
      case "enumValue":
        return {
          kind: "property",
          receiver: this.#element(node),
          name: this.name(node, "value"),
          args: [],
          span,
        };
      case "packageableElementPtr":
      case "class":
      case "enum":
      case "primitiveType":
        return this.#element(node);
      case "classInstance":
        return this.#queryPart(node, span);
      case "hackedClass":
        return { kind: "type", type: this.typeReference(undefined, node, "fullPath"), span };
      case "genericTypeInstance":
        return { kind: "type", type: this.typeReference(node.genericType, node, "fullPath"), span };
      default:
        return Object.hasOwn(LITERAL_TYPES, node._type)
          ? this.#literal(node as json.Literal)
          : { kind: "query", span };
    }
  }

  #queryPart(
    { type, value }: json.Expression & { _type: "classInstance" },
    span: Span,
  ): ast.Expression {
    if (type === ">" && Array.isArray(value?.path)) return tableAt(value.path.map(String), span);
    const given =
      type === "colSpec" && value ? [value] : type === "colSpecArray" && value?.colSpecs;
    if (!given) return { kind: "query", span };
    const columns = given.map((column) => ({
      name: this.name(column, "name"),
      functions: this.expressions([column.function1 ?? [], column.function2 ?? []].flat()),
    }));
    return { kind: "columns", columns, span };
  }

  protected lambda(node: json.Lambda): ast.Expression {
    const [parameters, body] = [this.parameters(node), this.expressions(node.body)];
    return { kind: "lambda", parameters, body, span: this.document.spanOf(node, "_type") };
  }

  #element(node: { readonly fullPath: string }): ast.Expression {
    return { kind: "element", name: node.fullPath, span: this.document.spanOf(node, "fullPath") };
  }

  /** In the old shape, a literal with no value or several is a list. */
  #literal(node: json.Literal): ast.Expression {
    const type = LITERAL_TYPES[node._type];
    const read = (container: object, key: Key): ast.Expression => {
      const value: unknown = Reflect.get(container, key);
      const text =
        typeof value === "number" ? this.document.numberText(container, key) : String(value);
      const isMoment = type === "Date" || type === "StrictTime";
      return {
        kind: "literal",
        type,
        text: isMoment ? text.replace(/^%/, "") : text,
        span: this.document.spanOf(container, key),
      };
    };
    const { values } = node;
    if (values === undefined) return read(node, "value");
    if (values.length === 1) return read(values, 0);
    return {
      kind: "list",
      items: values.map((_, index) => read(values, index)),
      span: this.document.spanOf(values),
    };
  }

  #call(
    node: { readonly function: string },
    parameters: readonly json.Expression[],
  ): ast.Expression {
    const name = this.name(node, "function");
    const { span } = name;
    const [first, second, third] = parameters;
    const label = first?._type === "string" ? this.expression(first) : undefined;
    if (name.text === "letFunction" && label?.kind === "literal" && second !== undefined) {
      return { kind: "let", name: label.text, value: this.expression(second), span };
    }
    const type = name.text === "new" && first !== undefined ? this.#instantiated(first) : undefined;
    if (type === undefined) return { kind: "call", name, args: this.expressions(parameters), span };
    const values = (third?._type === "collection" ? (third.values ?? []) : []).flatMap((entry) => {
      const key = entry._type === "keyExpression" ? this.expression(entry.key) : undefined;
      if (entry._type !== "keyExpression" || key?.kind !== "literal") return [];
      return [
        { name: { text: key.text, span: key.span }, value: this.expression(entry.expression) },
      ];
    });
    return { kind: "new", type, values, span };
  }

  /** The class in `^C(…)`, which the new shape writes as `Class<C>`. */
  #instantiated(node: json.Expression): ast.Name | undefined {
    const argument =
      node._type === "genericTypeInstance" ? node.genericType?.typeArguments?.[0] : undefined;
    if (argument !== undefined) return this.typeReference(argument, node, "fullPath").name;
    return "fullPath" in node ? this.name(node, "fullPath") : undefined;
  }
}

import type * as ast from "../../../../grammar/pure/syntax.ts";
import { ExpressionReader } from "./expressions.ts";
import type * as json from "./protocol.ts";
import { StoreReader } from "./stores.ts";

function textOf(text: json.Text): string {
  return typeof text === "string" ? text : text.value;
}

export function pathOf(element: json.Element): string {
  return element.package ? `${element.package}::${element.name}` : element.name;
}

/** A function's name in JSON ends in its signature, as in `total_Order_1__Float_1_`. */
function functionPath(element: json.Element & json.Callable): string {
  const [first] = element.parameters ?? [];
  const firstType = (first?.genericType?.rawType.fullPath ?? first?.class)?.split("::").at(-1);
  const parts = (element.parameters?.length ?? 0) + 1;
  const bounds = String.raw`(?:\d+|MANY|\$\d+_(?:\d+|MANY)\$)`;
  const path = pathOf(element);
  const start = firstType === undefined ? "_" : `_${firstType.replace(/\W/g, "\\$&")}_`;
  const signature = new RegExp(
    `^(.+)${start}${firstType ? `${bounds}__` : "_"}(?:.+?_${bounds}__){${Math.max(parts - 2, 0)}}.+?_${bounds}_$`,
  );
  return signature.exec(path)?.[1] ?? path;
}

/** Reads one element. Services, runtimes and the like say nothing about tables, and give nothing. */
export class ElementReader extends ExpressionReader {
  declaration(element: json.Element): ast.Declaration | undefined {
    const name = this.name(element, "name", pathOf(element));
    switch (element._type) {
      case "class": {
        const { superTypes = [], constraints = [] } = element;
        return {
          kind: "class",
          ...this.#members(name, element),
          supertypes: superTypes.map((pointer, index) => this.pointer(superTypes, index, pointer)),
          constraints: constraints.map((constraint) => this.#constraint(constraint)),
        };
      }
      case "association":
        return { kind: "association", ...this.#members(name, element) };
      case "Enumeration": {
        const values = (element.values ?? []).map((value) =>
          this.#annotated(this.name(value, "value"), value),
        );
        return { kind: "enum", ...this.#annotated(name, element), values };
      }
      case "profile":
        return {
          kind: "profile",
          name,
          stereotypes: (element.stereotypes ?? []).map(textOf),
          tags: (element.tags ?? []).map(textOf),
        };
      case "measure": {
        const units = [element.canonicalUnit ?? [], element.nonCanonicalUnits ?? []].flat();
        return { kind: "measure", name, units: units.map((unit) => unit.name.replace(/^.*~/, "")) };
      }
      case "function":
        return {
          kind: "function",
          ...this.#callable(element),
          name: { ...name, text: functionPath(element) },
        };
      case "relational":
        return new StoreReader(this.document).database(name, element);
      case "mapping":
        return new StoreReader(this.document).mapping(name, element);
      case "dataQualityValidation": {
        const tree = element.dataQualityRootGraphFetchTree;
        if (tree === undefined) return undefined;
        const constraints = tree.constraints?.map((_, index, all) => this.name(all, index)) ?? [];
        return { kind: "classValidation", name, subject: this.name(tree, "class"), constraints };
      }
      case "dataqualityRelationValidation": {
        if (!element.query || !element.validations) return undefined;
        const checks = element.validations.map((check) => ({
          name: this.name(check, "name"),
          description: check.description,
          assertion: this.lambda(check.assertion),
          isOfRows: check.type === "ROW_LEVEL",
        }));
        return { kind: "relationValidation", name, query: this.lambda(element.query), checks };
      }
      default:
        return undefined;
    }
  }

  #annotated(
    name: ast.Name,
    { stereotypes = [], taggedValues = [] }: json.Annotated,
  ): ast.Annotated {
    const read = (annotation: json.Annotation): ast.Annotation => ({
      profile: this.name(annotation, "profile"),
      name: this.name(annotation, "value"),
    });
    return {
      name,
      stereotypes: stereotypes.map(read),
      tags: taggedValues.map(({ tag, value }) => ({ ...read(tag), value: textOf(value) })),
    };
  }

  #members(name: ast.Name, owner: json.Class): ast.Annotated & ast.Members {
    const properties = (owner.properties ?? []).map((property) => ({
      ...this.#annotated(this.name(property, "name"), property),
      type: this.typeReference(property.genericType, property, "type"),
      multiplicity: this.multiplicity(property.multiplicity),
      defaultValue: property.defaultValue && this.expression(property.defaultValue.value),
    }));
    const derived = (owner.qualifiedProperties ?? []).map((callable) => this.#callable(callable));
    return { ...this.#annotated(name, owner), properties, derived };
  }

  #callable(callable: json.Callable): ast.Callable {
    return {
      ...this.#annotated(this.name(callable, "name"), callable),
      parameters: this.parameters(callable),
      body: this.expressions(callable.body),
      type: this.typeReference(callable.returnGenericType, callable, "returnType"),
      multiplicity: this.multiplicity(callable.returnMultiplicity),
    };
  }

  #constraint(constraint: json.Constraint): ast.Constraint {
    return {
      name: this.name(constraint, "name"),
      body: this.expressions(constraint.functionDefinition.body),
      warns: constraint.enforcementLevel === "Warn",
      message: this.expressions(constraint.messageFunction?.body).at(-1),
    };
  }
}

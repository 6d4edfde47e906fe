/** For the targets whose output is JSON. Several entities give one object, keyed by their names. */

import type { Entity } from "../../ir/entity.ts";
import type { Settings } from "../../settings.ts";
import { indent } from "../../text.ts";
import type { TargetDefinition } from "../target.ts";

/** Written by hand, because an object would move keys that look like numbers, such as a constraint named `0`, to the front. */
export function objectText(entries: readonly (readonly [key: string, json: string])[]): string {
  const lines = entries.map(([key, json]) => `${JSON.stringify(key)}: ${json}`);
  return lines.length === 0 ? "{}" : `{\n${indent(lines.join(",\n"))}\n}`;
}

export function jsonFiles(
  text: (entity: Entity, settings: Settings) => string,
): Pick<TargetDefinition, "render" | "combine"> {
  return {
    render: (entity, settings) => `${text(entity, settings)}\n`,
    combine: (entities, settings) =>
      `${objectText(entities.map((entity) => [entity.name, text(entity, settings)]))}\n`,
  };
}

/** Whether the text is JSON, indented as `JSON.stringify` does it by two. */
export function isIndentedJson(text: string): boolean {
  try {
    return `${JSON.stringify(JSON.parse(text), null, 2)}\n` === text;
  } catch {
    return false;
  }
}

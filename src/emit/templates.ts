import Handlebars from "handlebars/dist/cjs/handlebars.runtime.js";
import specifications from "#generated/templates";

type Template = (view: object) => string;

let templates: Record<string, Template> | undefined;

function load(): Record<string, Template> {
  const handlebars = Handlebars.create();
  handlebars.registerHelper("indent", (text: string, width: number) =>
    text.replace(/\n(?=.)/g, `\n${" ".repeat(width)}`),
  );
  const loaded = Object.fromEntries(
    Object.entries(specifications).map(([name, specification]) => [
      name,
      handlebars.template(specification),
    ]),
  );
  for (const [name, template] of Object.entries(loaded)) handlebars.registerPartial(name, template);
  return loaded;
}

/** Fills a template of `templates/` with text that is already quoted. */
export function fill(name: string, view: object): string {
  templates ??= load();
  const template = templates[name];
  if (template === undefined) throw new Error(`no template named ${name}`);
  return `${template(view).trimEnd()}\n`;
}

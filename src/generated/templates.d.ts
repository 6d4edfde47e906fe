/** `scripts/generate.mjs` compiles `templates/` into this module. */
declare const specifications: Readonly<Record<string, TemplateSpecification>>;
export default specifications;

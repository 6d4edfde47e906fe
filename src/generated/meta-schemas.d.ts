import type { ValidateFunction } from "ajv";

/** `scripts/generate.mjs` compiles each draft's meta-schema; a function sets one up on first use. */
export declare const validators: Readonly<Record<string, () => ValidateFunction>>;
/** The meta-schemas as JSON text, by URL. */
export declare const texts: Readonly<Record<string, string>>;

import type { ValidateFunction } from "ajv";

/** `scripts/generate.mjs` compiles `protocol.schema.json` into this module. */
declare const validate: ValidateFunction;
export default validate;

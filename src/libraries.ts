/** What few runs need. The build bundles each apart, so that the others start without reading it. */

export const yaml = (): typeof import("yaml") => require("yaml");
export const csv = (): typeof import("csv-parse/sync") => require("csv-parse/sync");
export const xml = (): typeof import("fast-xml-parser") => require("fast-xml-parser");
export const regexpp = (): typeof import("@eslint-community/regexpp") =>
  require("@eslint-community/regexpp");
export const metaSchemas = (): typeof import("#generated/meta-schemas") =>
  require("#generated/meta-schemas");
export const legendProtocol = (): typeof import("#generated/legend-protocol") =>
  require("#generated/legend-protocol");
// The browser build, since the Node one loads worker threads that `unzipSync` does not need.
export const zip = (): typeof import("fflate/browser") => require("fflate/browser");
export const picomatch = (): typeof import("picomatch") => require("picomatch");
export const textDiff = (): typeof import("diff") => require("diff");
export const pythonParser = (): typeof import("@lezer/python") => require("@lezer/python");
/** Only its time limit is used. No input is ever run. */
export const vm = (): typeof import("node:vm") => require("node:vm");
export const buffers = (): typeof import("node:buffer") => require("node:buffer");
/** Not bundled: it is native code, and may not be installed. */
export const duckdb = (): typeof import("@duckdb/node-api") => require("@duckdb/node-api");
export const configValidator = (): import("ajv").ValidateFunction =>
  require("#generated/config-validator");

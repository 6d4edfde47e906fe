const MEBIBYTE = 1024 * 1024;

/** Past these, purec refuses. `docs/cli.md` states them. */
export const LIMITS = {
  fileBytes: 64 * MEBIBYTE,
  archiveBytes: 256 * MEBIBYTE,
  /** Brackets, lambdas and prefix operators inside one another, in Pure text. */
  syntaxNesting: 100,
  jsonNesting: 1000,
  /** Calls inside one another, once functions are inlined. */
  expressionDepth: 200,
  /** Nodes in one rule or column, once functions are inlined. */
  expressionSize: 100_000,
  inheritanceDepth: 200,
  /** Objects inside one another in a table; deeper ones are kept as JSON text. */
  objectDepth: 32,
  inlineEmbeddings: 10_000,
  /** Subschemas applied to one record, once references are expanded. */
  schemaExpansion: 100_000,
  /** Subschemas inside one another, once references are expanded. */
  schemaDepth: 200,
  /** Steps of a sheet that each need the one before. Each is a subquery. */
  stepLayers: 100,
  /** The library runs out of stack not far beyond this. */
  yamlNesting: 500,
  /** Uses of one anchor, counting those inside other aliases. */
  yamlAliases: 1000,
  syntaxErrorsPerFile: 100,
  /** One match of a regular expression. */
  patternSeconds: 2,
  /** One record of data, in UTF-16 units: a line, a row or a JSON value. */
  recordLength: 16 * MEBIBYTE,
  /** A JSON object that holds a list of records, in UTF-16 units. */
  envelopeLength: 128 * MEBIBYTE,
} as const;

export function inMebibytes(bytes: number): string {
  return `${bytes / MEBIBYTE} MiB`;
}

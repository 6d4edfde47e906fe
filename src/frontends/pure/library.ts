/** Names from Legend's own library. They tell "purec lacks this" from "this is misspelt". */

function names(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

export const LIBRARY_TYPES: ReadonlySet<string> = names(`
  Class Enum Enumeration Function FunctionDefinition LambdaFunction ConcreteFunctionDefinition Property
  Type List Map Pair Relation TabularDataSet TDSRow TDSColumn TDSNull JoinKind JoinType SortDirection
  SortInformation SortInfo ColSpec Mapping Runtime Result Checked Defect HashType Duration LatestDate
  RegexpParameter Package PackageableElement Measure Unit Path RootGraphFetchTree
`);

/** They read many rows, or build and run queries, so no row-level rule can stand for them. */
export const QUERY_FUNCTIONS: ReadonlySet<string> = names(`
  getAll getAllVersions getAllVersionsInRange getAllForEachDate project projectWithColumnSubset groupBy
  groupByWithWindowSubset olapGroupBy agg aggregate col extend restrict restrictDistinct renameColumn
  renameColumns rename select join asOfJoin lateral pivot over rows unbounded lag lead nth ntile rank
  denseRank averageRank percentRank rowNumber cumulativeDistribution asc desc ascending descending
  tdsRows tdsContains func paginated graphFetch graphFetchChecked graphFetchUnexpanded serialize
  externalize internalize checked from with withMapping withChainedMappings execute save write
  tableToTDS tableReference objectReferenceIn currentUserId
`);

export const UNSUPPORTED_FUNCTIONS: ReadonlySet<string> = names(`
  add ascii assertContains assertEq assertEquals assertEmpty assertNotEmpty assertSize bitAnd bitNot bitOr
  bitShiftLeft bitShiftRight bitXor char chunk compare convert convertTimeZone copy corr cosh cot
  covarPopulation covarSample daysOfMonth decodeBase64 decodeUrl dropAt encodeBase64 encodeUrl enumName
  enumValues equalJsonStrings extractEnumValue fail find firstMillisecondOfSecond firstMinuteOfHour
  firstNotNull firstSecondOfMinute flatten format formatDate fromEpochValue fromJson generateGuid get hash hashCode
  hasSubsecond hasSubsecondWithAtLeastPrecision humanize id instanceOf isEqual isUUID jaroWinklerSimilarity keys
  lastIndexOf levenshteinDistance list makeCamelCase match maxBy minBy mode newMap newUnit oneOf pair
  percentile put putAll range regexpCount regexpExtract regexpIndexOf regexpReplace removeAll removeDuplicatesBy
  repeat sinh splitOnCamelCase stdDevPopulation stdDevSample subType tanh to toDegrees toJSON toJson toMany
  toRadians toRepresentation toVariant type typeName typePath union uniqueValueOnly unitType unitValue values
  variance variancePopulation varianceSample warn wavg whenSubType zip
`);

/** Overloads that Legend has of functions that purec knows, as `name/arity`. */
export const UNSUPPORTED_OVERLOADS: ReadonlySet<string> = names(`
  contains/3 date/1 date/2 date/4 date/5 date/6 dayOfWeekNumber/2 if/2 isDigit/2 isDigit/3 isDistinct/2
  isLetter/2 isLetter/3 parseDate/2 parseDecimal/3 regexpLike/3 removeDuplicates/2 removeDuplicates/3
  sort/2 sort/3 toString/2
`);

interface BuiltInProfile {
  readonly stereotypes: readonly string[];
  readonly tags: readonly string[];
}

/** The profiles that purec acts on, so a misspelling in them must not pass. */
export const BUILT_IN_PROFILES: ReadonlyMap<string, BuiltInProfile> = new Map([
  ["doc", { stereotypes: ["deprecated"], tags: ["doc", "todo"] }],
  ["equality", { stereotypes: ["Key"], tags: [] }],
  ["temporal", { stereotypes: ["bitemporal", "businesstemporal", "processingtemporal"], tags: [] }],
  ["typemodifiers", { stereotypes: ["abstract"], tags: [] }],
]);

export const OTHER_LIBRARY_PROFILES: ReadonlySet<string> = names(`
  access enterprise functionType milestoning temporaryLazyExclusion test
`);

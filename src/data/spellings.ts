/** From the survey of a table to the settings that read it. What the source declares is not looked for. */
import { type DatePattern, parseDatePattern } from "../ir/date-pattern.ts";
import type { Source } from "../ir/source.ts";
import { containsType, type Field, isInteger, isTemporal } from "../ir/types.ts";
import { patternFor } from "./dates.ts";
import type { KeyMatcher } from "./keys.ts";
import { surveyOfOdd } from "./ordinary/survey.ts";
import type { Remarks } from "./remarks.ts";
import { DataError, type Reading, type Table } from "./source.ts";
import { type ColumnSurvey, type Example, Survey, TRUTH_WORDS } from "./survey.ts";

/** Enough to know that JSON has ISO dates. It is slow to parse twice. */
const SURVEYED = 2000;

export function surveyOf(
  table: Table,
  fields: readonly Field[],
  reading: Reading,
  keys: KeyMatcher,
): Survey {
  const quick = table.cells && !reading.isSample && surveyOfOdd(table, fields, reading, keys);
  if (quick) return quick;
  const survey = new Survey(table, reading, keys);
  const isBrief = !table.cells && !reading.isSample;
  if (isBrief && !fields.some(({ type }) => containsType(type, isTemporal))) return survey;
  let count = 0;
  for (const record of table.records()) {
    survey.observe(record, fields);
    if (isBrief && ++count === SURVEYED && survey.respelt.length === 0) break;
  }
  return survey;
}

function ambiguous({ path, line }: Example, problem: string, hint: string): never {
  throw new DataError("ambiguous-data", path, line, problem, hint);
}

interface Context {
  readonly survey: Survey;
  /** The surveys of all tables that must agree, this one included. They settle what it leaves open. */
  readonly peers: readonly Survey[];
  readonly reading: Reading;
  readonly remarks: Remarks;
}

function markOf({ marks: { point, comma } }: Survey): "point" | "comma" | undefined {
  return point.count === comma.count ? undefined : comma.count > point.count ? "comma" : "point";
}

function decimalOf({ survey, peers, reading, remarks }: Context): Source["decimal"] {
  const { source, isSample } = reading;
  const [own, either] = [markOf(survey), survey.eitherMark];
  const told = reading.decimal ?? source.decimal ?? own ?? peers.map(markOf).find(Boolean);
  const flag = isSample ? "--source-decimal" : "--decimal";
  if (either && told === undefined)
    ambiguous(
      either,
      `'${either.text}' may have a decimal mark or a thousands separator, and no other number tells`,
      `pass ${flag} point or ${flag} comma`,
    );
  const decimal = told ?? "point";
  const { first, needy } = survey.marks[decimal];
  if (first)
    remarks.advice.note(first, {
      key: "sourceDecimal",
      subject: "the decimal mark",
      value: `a ${decimal}`,
    });
  if (decimal === source.decimal) return decimal;
  const [zeros] = survey.respelt.flatMap(([, { type, examples }]) =>
    isInteger(type) ? [...examples.values()] : [],
  );
  // Any number with a mark changes if the decimal mark does.
  const isChanged = decimal !== (source.decimal ?? "point");
  const shown = needy ?? zeros ?? (isChanged ? survey.firstMarked : undefined);
  if (shown === undefined) return source.decimal;
  remarks.needs(shown, `the spelling of ${shown.field}`, { sourceDecimal: decimal });
  return decimal;
}

function orderHint({ examples }: ColumnSurvey, path: string, { isSample }: Reading): string {
  if (!isSample) return "pass --date-order dmy or --date-order mdy";
  const date = [...examples.values()].find((each) => each.date?.isOrdered === false)?.date;
  const choice = (isMonthFirst: boolean): string =>
    `--source-date "${path}=${date?.pattern(isMonthFirst)}"`;
  return `pass ${choice(false)} or ${choice(true)}`;
}

/** By the column's own dates, or else by those of the others. */
function isMonthFirst(column: ColumnSurvey, path: string, context: Context): boolean {
  const { survey, peers, reading } = context;
  if (reading.dateOrder) return reading.dateOrder === "mdy";
  const tells = ({ dayFirst, monthFirst }: ColumnSurvey): boolean => !!(dayFirst ?? monthFirst);
  const ofPeers = peers.flatMap(({ respelt }) => respelt);
  const witnesses = [
    [[path, column] as const],
    ofPeers.filter(([name]) => name === path),
    survey.respelt,
    ofPeers,
  ]
    .map((group) => group.map(([, each]) => each).filter(tells))
    .find(({ length }) => length > 0);
  const [day, month] = (["dayFirst", "monthFirst"] as const).map(
    (key) => witnesses?.find((each) => each[key])?.[key],
  );
  if (day && month && (tells(column) || column.eitherFirst)) {
    const where = day.path === month.path ? `line ${day.line}` : day.path;
    const problem = `'${month.text}' has the month first, but '${day.text}' in ${where} has the day first`;
    ambiguous(month, problem, orderHint(column, path, reading));
  }
  const either = column.eitherFirst;
  if (!day && !month && either) {
    const problem = `'${either.text}' in ${path} may have the day or the month first, and no other date tells`;
    ambiguous(either, problem, orderHint(column, path, reading));
  }
  return month !== undefined;
}

function patternsOf(path: string, column: ColumnSurvey, context: Context): DatePattern[] {
  const { reading, remarks } = context;
  const { shortYear, examples, type } = column;
  const yearsFrom = reading.yearsFrom ?? reading.options.sourceYearsFrom;
  if (shortYear && yearsFrom === undefined)
    ambiguous(
      shortYear,
      `'${shortYear.text}' in ${path} does not say its century`,
      `pass ${reading.isSample ? "--source-years-from" : "--years-from"} 1950 to read such years as 1950 to 2049`,
    );
  const form = {
    isMonthFirst: isMonthFirst(column, path, context),
    yearsFrom: yearsFrom ?? 0,
    isDay: type.kind === "date",
  };
  const texts = new Set(
    [...examples.values()].flatMap(
      ({ text, date }) => (date && patternFor(text, date, form)) ?? [],
    ),
  );
  const [first] = examples.values();
  if (first === undefined || texts.size === 0) return [];
  if ([...examples.values()].some(({ date }) => date?.isOrdered === false)) {
    const value = form.isMonthFirst ? "the month first" : "the day first";
    remarks.advice.note(first, { key: "sourceDate", subject: `the order in ${path}`, value });
  }
  remarks.needs(first, `the spelling of ${path}`, {
    sourceDate: [...texts].map((text) => `${path}=${text}`),
    ...(shortYear &&
      yearsFrom !== reading.options.sourceYearsFrom && { sourceYearsFrom: yearsFrom }),
  });
  return [...texts]
    .map((text) => parseDatePattern(text, yearsFrom))
    .filter((pattern) => typeof pattern !== "string");
}

function truthWords({ survey, reading, remarks }: Context): Pick<Source, "trues" | "falses"> {
  const { trues, falses } = reading.source;
  const seen = new Map(
    survey.respelt.flatMap(([, { type, examples }]) =>
      type.kind === "boolean" ? [...examples] : [],
    ),
  );
  const [first] = seen.values();
  if (first === undefined || trues.length + falses.length > 0) return { trues, falses };
  const pairs = TRUTH_WORDS.filter(([word]) => seen.has(word));
  const [sourceTrue, sourceFalse] = [pairs.map(([yes]) => yes), pairs.map(([, no]) => no)];
  remarks.needs(first, `the spelling of ${first.field}`, { sourceTrue, sourceFalse });
  return { trues: sourceTrue, falses: sourceFalse };
}

/** The source under which the table is read. Raises if the tables leave it open. */
export function spelledSource(
  survey: Survey,
  reading: Reading,
  remarks: Remarks,
  peers: readonly Survey[] = [survey],
): Source {
  const { source } = reading;
  const context = { survey, peers, reading, remarks };
  const decimal = decimalOf(context);
  const dates = survey.respelt
    .filter(([, { type }]) => isTemporal(type))
    .map(([path, column]) => [path, patternsOf(path, column, context)] as const);
  // These are only advised: until it is declared, such a word is a violation and no absent value.
  const [word] = survey.nulls.values();
  if (word && reading.options.sourceNull === undefined)
    remarks.needs(word, "words for NULL", {
      sourceNull: [...source.nulls, ...survey.nulls.keys()],
    });
  return {
    ...source,
    ...truthWords(context),
    decimal,
    dates: new Map([...source.dates, ...dates]),
  };
}

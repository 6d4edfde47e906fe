/**
 * The survey of a CSV table, without a look at most of its ordinary rows. Such a row can only add to
 * the values that are spelt properly, and to the numbers with the mark that it was matched with. So
 * it is needed only where it could change which spelling has the majority.
 */
import { type Field, isNumeric } from "../../ir/types.ts";
import type { KeyMatcher } from "../keys.ts";
import type { DataRecord, OrdinaryReader, Reading, Table } from "../source.ts";
import { Survey } from "../survey.ts";
import { isStretch, type Terms } from "./stretch.ts";

const MARKS = { point: ".", comma: "," } as const;
/** Rows with a mark are passed over once this many more numbers have it than the other. */
const CLEAR_LEAD = 100;

function leadingMark({ marks: { point, comma } }: Survey, lead: number): Terms["mark"] {
  if (Math.abs(point.count - comma.count) < lead) return undefined;
  return point.count > comma.count ? MARKS.point : MARKS.comma;
}

/** The terms change once, at the line from which a mark was taken for granted. */
interface Pass {
  readonly reader: OrdinaryReader;
  readonly before: Terms;
  turn?: { readonly line: number; readonly terms: Terms };
}

/** Those that the pass left out. */
function* ordinaryRecords({ reader, before, turn }: Pass): Generator<DataRecord> {
  let terms = before;
  for (const part of reader.parts(() => terms))
    if (isStretch(part)) for (const index of part.lines.keys()) yield reader.recordAt(part, index);
    else if (part.line === turn?.line) terms = turn.terms;
}

/** Observes the ordinary values of each field for as long as they could change a conclusion. */
function recount(survey: Survey, pass: Pass, fields: readonly Field[], isMarkOpen: boolean): void {
  const { trues, falses } = pass.before.source;
  const isDoubtful = ({ name, type }: Field): boolean => {
    const { proper = 0, other = 0 } = survey.columns.get(name) ?? {};
    // Once words for true and false are declared, nothing follows from their count.
    if (other > proper) return type.kind !== "boolean" || trues.length + falses.length === 0;
    return isMarkOpen && isNumeric(type) && leadingMark(survey, 1) !== pass.turn?.terms.mark;
  };
  let doubtful = [...fields.entries()].filter(([, field]) => isDoubtful(field));
  if (doubtful.length === 0) return;
  for (const { line, values } of ordinaryRecords(pass)) {
    const wanted: unknown[] = [];
    for (const [index] of doubtful) wanted[index] = values[index];
    survey.observe({ line, values: wanted }, fields);
    doubtful = doubtful.filter(([, field]) => isDoubtful(field));
    if (doubtful.length === 0) return;
  }
}

/** Nothing, if the table must be surveyed whole. */
export function surveyOfOdd(
  table: Table,
  fields: readonly Field[],
  reading: Reading,
  keys: KeyMatcher,
): Survey | undefined {
  const { ordinary: reader } = table;
  if (reader === undefined) return undefined;
  const [survey, { source }] = [new Survey(table, reading, keys), reading];
  const told = reading.decimal ?? source.decimal;
  const pass: Pass = { reader, before: { source, mark: undefined } };
  for (const part of reader.parts(() => pass.turn?.terms ?? pass.before)) {
    if (isStretch(part)) continue;
    survey.observe(part, fields);
    const mark = pass.turn ? undefined : leadingMark(survey, CLEAR_LEAD);
    if (mark && (told === undefined || MARKS[told] === mark))
      pass.turn = { line: part.line, terms: { source, mark } };
  }
  const isMarkOpen = pass.turn !== undefined && told === undefined;
  recount(survey, pass, fields, isMarkOpen);
  // Where the other mark wins after all, its first examples may lie in the rows that were passed over.
  return isMarkOpen && leadingMark(survey, 1) !== pass.turn?.terms.mark ? undefined : survey;
}

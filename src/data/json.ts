/** JSON Lines, a JSON array, JSON objects one after another, or a list in an envelope. */
import { closestName } from "../diagnostics/suggest.ts";
import { type Arrangement, envelopeOf, layoutOf } from "./json-layout.ts";
import { type Cut, type Leniency, type Piece, piecesOf } from "./json-scanner.ts";
import { isJsonObject, jsonTextOf, memberOf, parseJsonValue } from "./json-values.ts";
import { jsonKeys, type KeyMatcher } from "./keys.ts";
import { countMatches, headingOf, needHeading, type Subject } from "./names.ts";
import type { DataRecord, Found, Table } from "./source.ts";
import { damageIn, plainChunks, type Text } from "./text.ts";

/** Enough to know the names that a file uses. */
const SAMPLED = 2000;

const LENIENCIES: Readonly<Record<Leniency, readonly [what: string, hint: string]>> = {
  comma: ["a comma that parts no items of an array", "remove it, or put the records in an array"],
  cut: ["a damaged record in a file that is read whole", "mend the record above this line"],
  long: ["the items of an array that is never closed", "the file may be cut short"],
};

interface Parsed extends Piece {
  /** Undefined if the text is not JSON. */
  readonly value: unknown;
}

interface Form {
  readonly cut: Cut;
  readonly splitsArrays: boolean;
  readonly envelope: readonly string[];
}

function* valuesOf(
  text: Text,
  { cut, splitsArrays, envelope }: Form,
  onLenient?: (what: Leniency, line: number) => void,
): Generator<Parsed> {
  for (const piece of piecesOf(plainChunks(text), cut, splitsArrays, onLenient)) {
    const { line, text: own, problem } = piece;
    const value = problem ? undefined : parseJsonValue(own);
    if (value === undefined || envelope.length === 0) {
      yield problem ? { line, text: own, value, problem } : { line, text: own, value };
      continue;
    }
    const list = envelope.reduce<unknown>(
      (holder, key) => (isJsonObject(holder) ? memberOf(holder, key) : undefined),
      value,
    );
    if (Array.isArray(list))
      for (const item of list) yield { line, text: jsonTextOf(item), value: item };
    else yield { ...piece, value: undefined, problem: `it has no list at ${envelope.join(".")}` };
  }
}

function firstObjects(text: Text, form: Form, count: number): Parsed[] {
  const objects: Parsed[] = [];
  let seen = 0;
  for (const parsed of valuesOf(text, form)) {
    if (isJsonObject(parsed.value)) objects.push(parsed);
    if (objects.length >= count || ++seen >= SAMPLED) break;
  }
  return objects;
}

function remarkOnForm(
  { envelope }: Form,
  arrangement: Arrangement | undefined,
  { path, reading, remarks }: Subject,
): void {
  const [place, sourceRecords] = [{ path, line: 1 }, envelope.join(".")];
  const value = sourceRecords === "" ? "the top level" : `'${sourceRecords}'`;
  remarks.advice.note(place, { key: "sourceRecords", subject: "the place of the records", value });
  const what = "records inside another object";
  if (envelope.some((key) => key === "" || key.includes(".")))
    remarks.handled(place, what, "no setting can name this list; save the file as JSON Lines");
  else if (envelope.length > reading.source.records.length)
    remarks.needs(place, what, { sourceRecords });
  else if (arrangement)
    remarks.needs({ path, line: arrangement.line }, "records that it cannot tell apart by lines", {
      sourceLayout: arrangement.layout,
    });
}

/** Nothing, if no key is a field. `isWhole`: a record is not an object of fields, but the value of the only one. */
export function findJson(text: Text, subject: Subject, isWhole: boolean): Found | undefined {
  const { path, fields, reading } = subject;
  const { source } = reading;
  const wanted = fields.map(({ name }) => headingOf(source.headings, name));
  const given = source.format === "json" ? source.layout : undefined;
  const arrangement = given || source.records.length > 0 ? undefined : layoutOf(text, isWhole);
  const layout = given ?? arrangement?.layout;
  const formWith = (envelope: readonly string[]): Form => {
    const isOneText = layout === undefined ? envelope.length > 0 : layout !== "lines";
    const cut = isOneText ? "misplaced" : layout === "lines" || isWhole ? "line" : "brace";
    return { cut, splitsArrays: !isWhole || layout === "array", envelope };
  };
  const [top] = isWhole || source.records.length > 0 ? [] : firstObjects(text, formWith([]), 1);
  const form = formWith(
    isJsonObject(top?.value)
      ? envelopeOf(top.value, wanted, { path, line: top.line })
      : source.records,
  );
  const sample = isWhole ? [] : firstObjects(text, form, SAMPLED);
  const objects = sample.map(({ value }) => value).filter(isJsonObject);
  const keys = [...new Set(objects.flatMap(Object.keys))];
  const matches = isWhole ? 1 : countMatches(keys, wanted);
  if (keys.length > 0 && matches === 0) return undefined;

  const open = (): Table => {
    const { remarks, inFolders } = subject;
    const place = { path, line: 1 };
    remarkOnForm(form, arrangement, subject);
    const headings = new Map(source.headings);
    const written = sample.map((each) => each.text).join();
    // A heading can stop the respelling of keys, which then need headings too.
    for (let known = -1; known < headings.size; ) {
      known = headings.size;
      for (const [field, heading] of jsonKeys(fields, headings).headingsIn(
        objects,
        fields,
        written,
      )) {
        headings.set(field, heading);
        needHeading(place, field, heading, remarks);
      }
    }
    const unused = keys.filter((key) => countMatches([key], wanted) === 0);
    // Records leave out what they lack, so an absent name is worth a remark only if another is like it.
    for (const name of wanted.filter((each) => countMatches(keys, [each]) === 0)) {
      const closest = closestName(name, unused);
      if (closest && !inFolders.has(name)) remarks.lacks(place, name, closest);
    }
    const matcher = isWhole ? undefined : jsonKeys(fields, headings);
    const records = (): Iterable<DataRecord> => recordsOf(text, form, matcher, subject);
    return { path, format: "json", headings, records };
  };
  return { matches, open };
}

/** An object without a field would otherwise pass as a row of NULLs, and its records would be lost. */
function mayBeEnvelope(value: unknown, { fields, reading }: Subject): boolean {
  const wanted = fields.map(({ name }) => headingOf(reading.source.headings, name));
  const holdsRecords = (member: unknown): boolean =>
    Array.isArray(member)
      ? isJsonObject(member[0]) && countMatches(Object.keys(member[0]), wanted) > 0
      : isJsonObject(member) && Object.values(member).some(holdsRecords);
  return holdsRecords(value);
}

function* recordsOf(
  text: Text,
  form: Form,
  matcher: KeyMatcher | undefined,
  subject: Subject,
): Generator<DataRecord> {
  const { path, fields, remarks } = subject;
  const said = new Set<Leniency>();
  const onLenient = (what: Leniency, line: number): void => {
    if (!said.has(what)) remarks.handled({ path, line }, ...LENIENCIES[what]);
    said.add(what);
  };
  for (const { line, text: own, value, problem: fault } of valuesOf(text, form, onLenient)) {
    const { values, problem } =
      value === undefined
        ? { values: [], problem: fault ?? "it is not JSON" }
        : matcher === undefined
          ? { values: [value], problem: undefined }
          : isJsonObject(value)
            ? matcher.members(value, fields, "", own)
            : { values: [], problem: "it is not a JSON object" };
    const isBare =
      matcher && !problem && values.every((each) => each === undefined || each === null);
    const hollow =
      isBare && (form.envelope.length > 0 || mayBeEnvelope(value, subject))
        ? "it has no field of the model, and may be an envelope"
        : undefined;
    yield { line, text: own, values, problem: damageIn(text, own) ?? problem ?? hollow };
  }
}

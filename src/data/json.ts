/** JSON Lines, a JSON array, JSON objects one after another, or a list in an envelope. */
import { closestName } from "../diagnostics/suggest.ts";
import type { JsonContract } from "../ir/entity.ts";
import { LIMITS } from "../limits.ts";
import {
  type Arrangement,
  envelopeOf,
  isJsonLines,
  layoutOfObjects,
  layoutOfValues,
} from "./json-layout.ts";
import { abridged, listAt, partsOf } from "./json-parts.ts";
import { type Cut, type Leniency, type Piece, piecesOf, type Scan } from "./json-scanner.ts";
import { isJsonObject, isTooDeep, parseJsonValue } from "./json-values.ts";
import { jsonKeys, type KeyMatcher } from "./keys.ts";
import { countMatches, headingOf, needHeading, type Subject } from "./names.ts";
import { jsonTest } from "./ordinary/json.ts";
import { hasPlainKeys } from "./ordinary/json-shape.ts";
import {
  isStretch,
  type Matcher,
  type Stretch,
  stretchOf,
  type Terms,
  textAt,
} from "./ordinary/stretch.ts";
import {
  BATCH_LENGTH,
  type DataRecord,
  type Found,
  type OrdinaryReader,
  recordTooLong,
  type Table,
} from "./source.ts";
import { damageIn, type Text } from "./text.ts";

/** Enough to know the names that a file uses. */
const SAMPLED = 2000;
/** Enough to know the usual order of its keys. */
const ORDER_SAMPLED = 500;
const NOT_JSON = "it is not JSON";
const TOO_DEEP = `it is nested more than ${LIMITS.jsonNesting} levels deep`;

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

interface Opened {
  readonly text: Text;
  readonly form: Form;
  /** Absent where a record is one value. */
  readonly matcher: KeyMatcher | undefined;
  readonly subject: Subject;
}

function* itemsOf(envelope: Piece, names: readonly string[]): Generator<Piece> {
  const list = listAt(envelope.text, names);
  if (list === undefined) {
    const isJson = abridged(envelope.text) !== undefined;
    yield { ...envelope, problem: isJson ? `it has no list at ${names.join(".")}` : NOT_JSON };
    return;
  }
  let [line, next] = [envelope.line, envelope.text.indexOf("\n")];
  for (const { text, offset } of partsOf(list.text)) {
    for (; next >= 0 && next < list.offset + offset; line++)
      next = envelope.text.indexOf("\n", next + 1);
    yield { line, text };
  }
}

function parsed({ line, text, problem }: Piece, { path }: Text): Parsed {
  if (problem) return { line, text, value: undefined, problem };
  if (text.length > LIMITS.recordLength) throw recordTooLong({ path, line });
  return { line, text, value: parseJsonValue(text) };
}

function* valuesOf(text: Text, form: Form, onLenient?: Scan["onLenient"]): Generator<Parsed> {
  for (const piece of piecesOf(text, { ...form, onLenient })) {
    const isEnvelope = form.envelope.length > 0 && piece.problem === undefined;
    for (const each of isEnvelope ? itemsOf(piece, form.envelope) : [piece])
      yield parsed(each, text);
  }
}

function firstObjects(text: Text, form: Form, most = SAMPLED): Parsed[] {
  const objects: Parsed[] = [];
  let [seen, length] = [0, 0];
  for (const each of valuesOf(text, form)) {
    if (isJsonObject(each.value)) objects.push(each);
    length += each.text.length;
    if (++seen >= most || length >= BATCH_LENGTH) break;
  }
  return objects;
}

/** By the first object of the file. */
function detectedEnvelope(text: Text, form: Form, wanted: readonly string[]): string[] {
  let seen = 0;
  for (const { line, text: own, problem } of piecesOf(text, form)) {
    const value = problem ? undefined : abridged(own);
    if (isJsonObject(value)) return envelopeOf(value, wanted, { path: text.path, line });
    if (++seen >= SAMPLED) break;
  }
  return [];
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

function formOf(
  text: Text,
  { fields, reading: { source }, isExact }: Subject,
  contract: JsonContract | undefined,
): { form: Form; arrangement?: Arrangement | undefined } {
  const { isWhole = false, takesArrays = false } = contract ?? {};
  const given = source.format === "json" ? source.layout : undefined;
  const isOpen = given === undefined && source.records.length === 0;
  // A validator judges an array on a line, as it does any other value.
  if (isExact && (isOpen ? isJsonLines(text) : given === "lines" && source.records.length === 0))
    return { form: { cut: "line", splitsArrays: false, envelope: [] } };
  const detect = (): Arrangement | undefined =>
    isWhole ? layoutOfValues(text, takesArrays) : layoutOfObjects(text);
  const arrangement = isOpen ? detect() : undefined;
  const layout = given ?? arrangement?.layout;
  const formWith = (envelope: readonly string[]): Form => {
    const isOneText = layout === undefined ? envelope.length > 0 : layout !== "lines";
    const cut = isOneText ? "misplaced" : layout === "lines" || isWhole ? "line" : "brace";
    return { cut, splitsArrays: !isWhole || layout === "array", envelope };
  };
  if (isWhole || source.records.length > 0) return { form: formWith(source.records), arrangement };
  const wanted = fields.map(({ name }) => headingOf(source.headings, name));
  return { form: formWith(detectedEnvelope(text, formWith([]), wanted)), arrangement };
}

/** Nothing, if no key is a field, unless the exact rules are to say what they make of that. */
export function findJson(
  text: Text,
  subject: Subject,
  contract: JsonContract | undefined,
): Found | undefined {
  const { path, fields, reading, isExact } = subject;
  const [{ source }, isWhole] = [reading, contract?.isWhole === true];
  const wanted = fields.map(({ name }) => headingOf(source.headings, name));
  const { form, arrangement } = formOf(text, subject, contract);
  // The exact rules take keys as they are written, so there are no headings to look for.
  const sample = isWhole || isExact ? [] : firstObjects(text, form);
  const objects = sample.map(({ value }) => value).filter(isJsonObject);
  const keys = [...new Set(objects.flatMap(Object.keys))];
  const matches = isWhole || isExact ? 1 : countMatches(keys, wanted);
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
    const opened = { text, form, matcher, subject };
    const ordinary = ordinaryReader(opened, headings);
    return { path, format: "json", headings, records: () => recordsOf(opened), ordinary };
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

function recordOf(
  { line, text: own, value, problem: fault }: Parsed,
  { text, form, matcher, subject }: Opened,
): DataRecord {
  const { values, problem } =
    value === undefined
      ? { values: [], problem: fault ?? (isTooDeep(own) ? TOO_DEEP : NOT_JSON) }
      : matcher === undefined
        ? { values: [value], problem: undefined }
        : isJsonObject(value)
          ? matcher.members(value, subject.fields, "", own)
          : { values: [], problem: "it is not a JSON object" };
  const isBare = matcher && !problem && values.every((each) => each === undefined || each === null);
  const hollow =
    isBare && (form.envelope.length > 0 || mayBeEnvelope(value, subject))
      ? "it has no field of the model, and may be an envelope"
      : undefined;
  const damage = damageIn(text, own);
  const isJson = value !== undefined && damage === undefined;
  return { line, text: own, values, problem: damage ?? problem ?? hollow, isJson };
}

function remarking({ path, remarks }: Subject): Scan["onLenient"] {
  const said = new Set<Leniency>();
  return (what, line) => {
    if (!said.has(what)) remarks.handled({ path, line }, ...LENIENCIES[what]);
    said.add(what);
  };
}

function* recordsOf(opened: Opened): Generator<DataRecord> {
  for (const value of valuesOf(opened.text, opened.form, remarking(opened.subject)))
    yield recordOf(value, opened);
}

function ordinaryReader(opened: Opened, headings: Table["headings"]): OrdinaryReader | undefined {
  const { text, form, matcher, subject } = opened;
  if (!matcher || form.envelope.length > 0 || !hasPlainKeys(subject.fields, headings))
    return undefined;
  const layout = { headings, isDamaged: text.isDamaged === true };
  function* parts(terms: () => Terms): Generator<DataRecord | Stretch> {
    const samples = firstObjects(text, form, ORDER_SAMPLED);
    const isOrdinary = jsonTest(subject.fields, layout, terms(), samples);
    const match: Matcher = (chunk, from) => {
      const end = chunk.indexOf("\n", from);
      return end >= 0 && isOrdinary(chunk, from, end) ? end + 1 : -1;
    };
    for (const piece of piecesOf(text, { ...form, onLenient: remarking(subject) }, match)) {
      if (isStretch(piece)) yield piece;
      // An item of an array, or an object of several lines.
      else if (!piece.problem && isOrdinary(piece.text, 0, piece.text.length))
        yield stretchOf(piece);
      else yield recordOf(parsed(piece, text), opened);
    }
  }
  const recordAt: OrdinaryReader["recordAt"] = (stretch, index) =>
    recordOf(
      parsed({ line: stretch.lines[index] as number, text: textAt(stretch, index) }, text),
      opened,
    );
  return { parts, recordAt };
}

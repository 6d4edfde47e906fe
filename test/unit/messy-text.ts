/** Random CSV and JSON for a list of fields: mostly sound, with every slip that a lenient parser would hide. */
import type { DataType, Field } from "../../src/ir/types.ts";

/** The same numbers for the same seed. */
export class Dice {
  #state: number;
  /** How often a value, an object or a line has a slip. */
  slips = 0;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  }

  below(limit: number) {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return Math.floor(((this.#state >>> 0) / 2 ** 32) * limit);
  }

  chance(share: number) {
    return this.below(1e6) < share * 1e6;
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)];
  }

  digits(count: number) {
    return Array.from({ length: count }, (_, at) => (at ? this.below(10) : 1 + this.below(9))).join(
      "",
    );
  }

  shuffled<Item>(items: readonly Item[]) {
    const rest = [...items];
    return items.map(() => rest.splice(this.below(rest.length), 1)[0]);
  }
}

const words = (text: string) => text.split(/\s+/);

const ODD_NUMBERS =
  words(`0 -0 -0.0 007 +1 1. .5 1.0 5.00 1e2 1E+2 1e-7 1e39 1e400 1e-400 0x1F 1_000 1,5 1,234 1.234 1.234,5
  NaN Infinity -Infinity nan 127 128 -129 32767 32768 2147483647 2147483648 9223372036854775807 9223372036854775808
  9007199254740993 0.005 0.995 999.9999999999995 0.30000000000000004 12.500000000000000000 123456789012345.6
  99999999.99 100000000 0.1234567890123456789 16777217 1d ١٢ true NULL N/A -`);
const ODD_MOMENTS = [
  ...words(`2024-02-29 2023-02-29 1900-02-29 2000-02-29 2024-04-31 2024-13-01 0000-01-01 0001-01-01 9999-12-31 1582-10-10
  2024-1-5 20240105 13.02.2024 2024/01/05 45000 infinity epoch 2024-01-05T24:00:00 2024-01-05T23:59:60Z 2024-01-05T10:00
  2024-01-05t10:00:00z 2024-01-05T10:00Z 2024-01-05T10:00:00+18:00 2024-01-05T10:00:00+19:00 2024-01-05T10:00:00-00:30
  2024-01-05T10:00:00+0530 2024-01-05T10:00:00-03 1969-12-31T23:59:59.9999999Z 2024-01-05T10:00:00. 2024-01-05T10:00:00CET
  2024-01-05T10:00:00 2024-01-05 NA`),
  "2024-01-05 10:00:00",
  "2024-01-05 10:00:00.5+02",
  "2024-01-05 BC",
];
const ODD_TRUTHS = words("TRUE True fAlse t f yes no Y 1 0 null None");
const TEXTS = [
  "a",
  "EUR",
  "AB-12",
  "Zoë",
  "a,b",
  "a;b",
  'say "a"',
  "😀",
  " a ",
  "a\\b",
  "a\tb",
  "null",
  "{",
  "x}",
];
const ODD_TEXTS = [
  "",
  " ",
  "a\nb",
  "a\r\nb",
  "a\rb",
  "\n{",
  "a\0b",
  "\x1f",
  "\x1e",
  "\ufeff",
  "\ufffd",
  "\u2028",
  "NULL",
  "'",
];
const ODD_JSON =
  words(String.raw`null 1 1.50 true "1" "1.5" "1,000" "true" "" [] [1] [null] [1,] {} {"a":1} {"a":1,"a":2}
  {"2":1,"1":2} "\ud800" "\udc00\ud800" "\ud83d\ude00" "\u0000" "\u00e9" "\x" "\/" 'a' nul undefined [{"id":1}] /**/1`);

const DIGITS = { byte: 2, short: 4, int: 9, long: 18 };

function scalar(dice: Dice, type: DataType): string {
  const [isOdd, sign] = [dice.chance(dice.slips), dice.chance(0.2) ? "-" : ""];
  const two = (limit: number, least = 0) => String(least + dice.below(limit)).padStart(2, "0");
  const day = `${1900 + dice.below(200)}-${two(12, 1)}-${two(28, 1)}`;
  const number = (whole: number, places: number) => {
    const before = dice.below(Math.min(whole, 13) + 1);
    const after = dice.below(Math.min(places, before > 9 ? 2 : 6) + 1);
    return `${sign}${dice.digits(before) || (after || whole === 0 ? "0" : "1")}${after ? `.${dice.digits(after)}` : ""}`;
  };
  switch (type.kind) {
    case "string":
      return dice.pick(isOdd ? ODD_TEXTS : TEXTS);
    case "boolean":
      return dice.pick(isOdd ? ODD_TRUTHS : ["true", "false"]);
    case "date":
      return isOdd ? dice.pick(ODD_MOMENTS) : day;
    case "timestamp":
      if (isOdd) return dice.pick(ODD_MOMENTS);
      return `${day}T${two(24)}:${two(60)}:${two(60)}${dice.pick(["", ".5", ".123456789"])}${dice.pick(["Z", "+00:00", "+05:45", "-11:30"])}`;
    case "decimal":
      return isOdd ? dice.pick(ODD_NUMBERS) : number(type.precision - type.scale, type.scale);
    case "float":
    case "double":
      return isOdd ? dice.pick(ODD_NUMBERS) : number(9, 6);
    default:
      return isOdd ? dice.pick(ODD_NUMBERS) : sign + dice.digits(1 + dice.below(DIGITS[type.kind]));
  }
}

interface JsonStyle {
  readonly gap: string;
  readonly isShuffled: boolean;
  /** How often an optional field has no value. */
  readonly holes: number;
}

function jsonValue(dice: Dice, type: DataType, style: JsonStyle): string {
  if (dice.chance(dice.slips / 2)) return dice.pick(ODD_JSON);
  if (type.kind === "struct") return jsonObject(dice, type.fields, style);
  if ("element" in type) {
    const items = Array.from({ length: dice.below(3) }, () => jsonValue(dice, type.element, style));
    return type.kind === "array"
      ? `[${items.join(`,${style.gap}`)}]`
      : `{${items.map((item, at) => `"k${at}":${item}`)}}`;
  }
  const text = scalar(dice, type);
  return ["string", "date", "timestamp"].includes(type.kind) ? JSON.stringify(text) : text;
}

function jsonObject(dice: Dice, fields: readonly Field[], style: JsonStyle): string {
  const member = (key: string, type: DataType) =>
    `"${key}":${style.gap}${jsonValue(dice, type, style)}`;
  const members = fields
    .filter(({ nullable }) => !dice.chance(nullable ? style.holes : dice.slips / 2))
    .map(({ name, type }) => member(name, type));
  if (dice.chance(dice.slips * 4)) {
    const { name, type } = dice.pick(fields);
    const escaped = `\\u00${name.charCodeAt(0).toString(16)}${name.slice(1)}`;
    const key = dice.pick([
      name,
      name.toUpperCase(),
      `_${name}`,
      escaped,
      "other",
      "other",
      "\\u0000",
      "",
    ]);
    members.splice(
      dice.below(members.length + 1),
      dice.below(2),
      dice.chance(0.5) ? member(key, type) : `"${key}":${dice.pick(ODD_JSON)}`,
    );
  }
  return `{${(style.isShuffled ? dice.shuffled(members) : members).join(`,${style.gap}`)}}`;
}

/** One slip anywhere in a line, or another line in its place. */
function damaged(dice: Dice, line: string, signs: readonly string[], others: readonly string[]) {
  if (!dice.chance(dice.slips * 4)) return line;
  const at = dice.below(line.length);
  return dice.pick([
    line.slice(0, at),
    line.slice(0, at) + line.slice(at + 1),
    line.slice(0, at) + dice.pick(signs) + line.slice(at),
    line + dice.pick(signs),
    dice.pick(signs) + line,
    dice.pick(others),
  ]);
}

export function messyJson(dice: Dice, fields: readonly Field[], rows: number, isLines = false) {
  const layout = isLines ? "lines" : dice.pick(["lines", "lines", "array", "spread"]);
  const gap = layout === "spread" ? "\n  " : dice.pick(["", " "]);
  const style = { gap, isShuffled: dice.chance(0.3), holes: dice.slips && dice.pick([0, 0.3]) };
  const signs = [...',:"{}[] \t\n\r\\\ufeff\x1e', "\\,", ",}"];
  const others = [
    "",
    " ",
    "{}",
    "null",
    "[]",
    '{"rows":[{"id":1}]}',
    '{"a":',
    '{"a":"\\,}',
    '{"id":1}{"id":2}',
  ];
  const lines = Array.from({ length: rows }, () =>
    damaged(dice, jsonObject(dice, fields, style), signs, others),
  );
  const end = dice.pick(["\n", "\r\n"]);
  return layout === "array" ? `[${lines.join(`,${end}`)}]` : lines.join(end) + dice.pick(["", end]);
}

export function messyCsv(dice: Dice, fields: readonly Field[], rows: number) {
  const [delimiter, end] = [dice.pick([",", ",", ";", "\t", "|"]), dice.pick(["\n", "\r\n"])];
  const [quoting, holes, mark] = [
    dice.pick([0, 0.1, 1]),
    dice.pick([0, 0.3]),
    dice.pick([".", ".", ","]),
  ];
  const quoted = (text: string) =>
    /["\r\n]/.test(text) || text.includes(delimiter) || dice.chance(quoting)
      ? `"${text.replaceAll('"', '""')}"`
      : text;
  const columns = dice.shuffled([
    ...fields,
    { name: "other", type: { kind: "string" }, nullable: true } as Field,
  ]);
  const cell = ({ type, nullable }: Field) => {
    if (dice.chance(nullable ? holes : dice.slips)) return "";
    if ("element" in type || type.kind === "struct")
      return dice.chance(dice.slips)
        ? jsonValue(dice, type, { gap: "", isShuffled: false, holes })
        : "";
    const text = scalar(dice, type);
    if (dice.chance(dice.slips / 2)) return ` ${text} `;
    return ["decimal", "float", "double"].includes(type.kind) ? text.replace(".", mark) : text;
  };
  const header = columns.map(({ name }) => quoted(name)).join(delimiter);
  const signs = [delimiter, delimiter, " ", "\n", "\r", '""', "\ufeff"];
  const others = [
    "",
    "  ",
    header,
    `\ufeff${header}`,
    delimiter.repeat(columns.length - 1),
    '"a"b',
    'a"b',
  ];
  const line = () => {
    const whole = columns.map((column) => quoted(cell(column))).join(delimiter);
    // A quote that is never closed ends the run, and then nothing is compared.
    return whole.includes('"') && dice.chance(0.9) ? whole : damaged(dice, whole, signs, others);
  };
  const lines = [
    ...dice.pick([[], [], [""], ["A title"]]),
    header,
    ...Array.from({ length: rows }, line),
  ];
  return lines.join(end) + dice.pick(["", end]);
}

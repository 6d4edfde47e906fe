/** The `format` keyword, as Java patterns. Loops are possessive, so long text cannot overflow Java's stack. */
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { BOOLEAN, DATE, type DataType, INT, STRING } from "../../ir/types.ts";
import type { Settings } from "../../settings.ts";

const { raw } = String;

const DAY = raw`\d{4}-\d\d-\d\d`;
const CLOCK = raw`([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?`;
const OFFSET = raw`([Zz]|[+-]([01]\d|2[0-3]):[0-5]\d)`;
const STRICT_DATE_TIME = `${DAY}[Tt]${CLOCK}${OFFSET}`;
/** Much real data has a space for the T, and no offset or one such as `+0000` or `+02`. */
const LENIENT_DATE_TIME = raw`${DAY}[Tt ]${CLOCK}([Zz]|[+-]([01]\d|2[0-3])(:?[0-5]\d)?)?`;

const OCTET = raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
const IPV4 = raw`(?:${OCTET}\.){3}${OCTET}`;
const HEX = "[0-9A-Fa-f]";
const GROUP = `${HEX}{1,4}`;
/** RFC 3986, section 3.2.2: at most `n` groups before the `::`, and the rest after it. */
const IPV6 = `(?:(?:(?:${GROUP}:){6}|${[0, 1, 2, 3, 4, 5]
  .map((n) => `${n === 0 ? "" : `(?:(?:${GROUP}:){0,${n - 1}}${GROUP})?`}::(?:${GROUP}:){${5 - n}}`)
  .join(
    "|",
  )})(?:${GROUP}:${GROUP}|${IPV4})|(?:(?:${GROUP}:){0,5}${GROUP})?::${GROUP}|(?:(?:${GROUP}:){0,6}${GROUP})?::)`;
const LABEL = "[A-Za-z0-9](?:[A-Za-z0-9-]{0,61}[A-Za-z0-9])?";
const ATOM = "[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]++";
const POINTER = "(?:/(?:[^~/]++|~[01])*+)*+";
const ESCAPED = `%${HEX}{2}`;
const BEYOND_ASCII = raw`\xA0-\uD7FF\uF900-\uFDCF\uFDF0-\uFFEF\x{10000}-\x{EFFFD}`;
const PRIVATE_USE = raw`\uE000-\uF8FF\x{F0000}-\x{10FFFD}`;
const VARIABLE = raw`(?:\w|${ESCAPED})(?:\.?(?:\w|${ESCAPED}))*+(?::[1-9]\d{0,3}|\*)?`;
const DURATION_TIME = raw`T(?:\d+H(?:\d+M(?:\d+S)?)?|\d+M(?:\d+S)?|\d+S)`;

/** RFC 3986 or, with characters beyond ASCII, RFC 3987. */
function uri(mayBeRelative: boolean, international: boolean): string {
  const run = (extra: string): string =>
    raw`(?:[\w.~!$&'()*+,;=${extra}${international ? BEYOND_ASCII : ""}-]++|${ESCAPED})*+`;
  const host = raw`(?:\[(?:${IPV6}|[vV]${HEX}+\.[\w.~!$&'()*+,;=:-]+)\]|${run("")})`;
  const withAuthority = raw`//(?:${run(":")}@)?${host}(?::\d*)?(?:/${run(":@/")})?`;
  const tail = raw`(?:\?${run(`:@/?${international ? PRIVATE_USE : ""}`)})?(?:#${run(":@/?")})?`;
  const scheme = "[A-Za-z][A-Za-z0-9+.-]*+:";
  // Without a scheme, a colon in the first segment would be taken for one.
  return `(?:${scheme}${mayBeRelative ? "|(?![^/?#]*:)" : ""})(?:${withAuthority}|(?!//)${run(":@/")})${tail}`;
}

const PATTERNS: Readonly<Record<string, string>> = {
  duration: raw`P(?:(?:\d+Y(?:\d+M(?:\d+D)?)?|\d+M(?:\d+D)?|\d+D)(?:${DURATION_TIME})?|${DURATION_TIME}|\d+W)`,
  email: raw`(?:${ATOM}(?:\.${ATOM})*+|"(?:[ !#-\[\]-~]|\\[ -~])*+")@(?:${LABEL}(?:\.${LABEL})*+|\[(?:${IPV4}|IPv6:${IPV6})\])`,
  hostname: raw`(?=.{1,253}\z)${LABEL}(?:\.${LABEL})*+`,
  ipv4: IPV4,
  ipv6: IPV6,
  uri: uri(false, false),
  "uri-reference": uri(true, false),
  iri: uri(false, true),
  "iri-reference": uri(true, true),
  "uri-template": raw`(?:[!#$&-;=?-\[\]_a-z~${BEYOND_ASCII}${PRIVATE_USE}]++|${ESCAPED}|\{[+#./;?&=,!@|]?${VARIABLE}(?:,${VARIABLE})*+\})*+`,
  uuid: `${HEX}{8}(?:-${HEX}{4}){3}-${HEX}{12}`,
  "json-pointer": POINTER,
  "relative-json-pointer": raw`(?:0|[1-9]\d*)(?:#|${POINTER})`,
};

/** Known formats that no regular expression can decide. */
export const UNCHECKABLE_FORMATS: readonly string[] = ["regex", "idn-email", "idn-hostname"];

function whole(pattern: string): string {
  return `^(?:${pattern})\\z`;
}

function dateTimeSpelling(mode: Settings["formats"]): string {
  return whole(mode === "assert" ? STRICT_DATE_TIME : LENIENT_DATE_TIME);
}

/** The column type that a format stands for, if any. */
export function temporalType(
  format: string | undefined,
  mode: Settings["formats"],
): DataType | undefined {
  if (mode === "annotate") return undefined;
  return format === "date"
    ? DATE
    : format === "date-time"
      ? { kind: "timestamp", spelling: dateTimeSpelling(mode) }
      : undefined;
}

/** A leap second can only be the last of a day in UTC. */
function hasSoundSeconds(text: Expr): Expr {
  const part = (pattern: string): Expr =>
    sql.coalesce(
      sql.tryCast(sql.call("regexp_extract", [text, sql.string(pattern), sql.int(1)], STRING), INT),
      sql.int(0),
    );
  const minutes = (hours: string, rest: string): Expr =>
    sql.arithmetic(sql.arithmetic(part(hours), "*", sql.int(60)), "+", part(rest));
  const local = minutes(raw`(\d\d):\d\d:60`, raw`(\d\d):60`);
  const [east, west] = ["\\+", "-"].map((sign) =>
    minutes(raw`${sign}(\d\d)(:?\d\d)?\z`, raw`${sign}\d\d:?(\d\d)\z`),
  ) as [Expr, Expr];
  const utc = sql.call(
    "pmod",
    [sql.arithmetic(sql.arithmetic(local, "-", east), "+", west), sql.int(1440)],
    INT,
  );
  return sql.or(
    sql.not(sql.call("contains", [text, sql.string(":60")], BOOLEAN)),
    sql.compare(utc, "=", sql.int(1439)),
  );
}

/** The test of a string, or nothing if the format is only an annotation in this mode. */
export function formatTest(
  format: string,
  mode: Settings["formats"],
): ((text: Expr) => Expr) | undefined {
  if (mode === "annotate") return undefined;
  const dayExists = (text: Expr): Expr =>
    sql.isNotNull(
      sql.tryCast(sql.call("substring", [text, sql.int(1), sql.int(10)], STRING), DATE),
    );
  if (format === "date") return (text) => sql.and(sql.rlike(text, whole(DAY)), dayExists(text));
  if (format === "date-time")
    return (text) =>
      sql.and(sql.rlike(text, dateTimeSpelling(mode)), dayExists(text), hasSoundSeconds(text));
  if (mode !== "assert") return undefined;
  if (format === "time")
    return (text) => sql.and(sql.rlike(text, whole(CLOCK + OFFSET)), hasSoundSeconds(text));
  const pattern = Object.hasOwn(PATTERNS, format) ? PATTERNS[format] : undefined;
  return pattern === undefined ? undefined : (text) => sql.rlike(text, whole(pattern));
}

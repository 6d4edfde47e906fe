import type * as ast from "../../../grammar/pure/syntax.ts";
import * as sql from "../../ir/build.ts";
import { plainDecimal } from "../../ir/decimal-text.ts";
import { DATE, TIMESTAMP } from "../../ir/types.ts";
import { fail } from "./problems.ts";
import { Bool, DateTime, Decimal, Float, Integer, StrictDate, StrictTime, Text } from "./types.ts";
import { single, type Value } from "./value.ts";

type Literal = ast.ExpressionOf<"literal">;

export function literalValue(literal: Literal): Value {
  const { type, text } = literal;
  switch (type) {
    case "String":
      return single(Text, sql.string(text));
    case "Boolean":
      return single(Bool, sql.bool(text === "true"));
    case "Integer": {
      const value = /^-?\d{1,30}$/.test(text) ? BigInt(text) : undefined;
      if (value !== undefined && BigInt.asIntN(64, value) === value)
        return single(Integer, sql.int(value));
      return invalid(
        literal,
        `${text} is not a 64-bit Integer`,
        "write it as a Decimal, with the suffix D",
      );
    }
    case "Float":
      if (Number.isFinite(Number(text))) return single(Float, sql.double(Number(text)));
      return invalid(literal, `${text} is too large for a Float`, "a Float reaches about 1.8e308");
    case "Decimal":
      return single(
        Decimal,
        sql.decimal(
          plainDecimal(text) ??
            invalid(literal, `${text} has more than 38 digits`, "Spark's DECIMAL holds 38"),
        ),
      );
    case "Date":
      return dateValue(literal);
    case "StrictTime": {
      const [hour = "", minute = "", second = "0"] = text.split(":");
      if (!(Number(hour) < 24 && Number(minute) < 60 && Number(second) < 60))
        invalid(literal, `%${text} is not a time of day`, "write %HH:MM:SS");
      return single(StrictTime, sql.string(text.replace(/(?<=^|:)\d(?!\d)/g, "0$&")));
    }
  }
}

function invalid({ span }: Literal, problem: string, hint: string): never {
  fail("invalid-literal", span, { problem, hint });
}

const DATE_PARTS =
  /^(\d{1,4})(?:-(\d+)(?:-(\d+)(?:T(\d+)(?::(\d+)(?::(\d+)(?:\.(\d+))?)?)?(?:([+-])(\d\d)(\d\d))?)?)?)?$/;

function dateValue(literal: Literal): Value {
  const [
    ,
    year,
    month,
    day,
    hour,
    minute,
    second,
    fraction = "",
    sign,
    offsetHours,
    offsetMinutes,
  ] = DATE_PARTS.exec(literal.text) ?? [];
  const parts = [year, month ?? 1, day ?? 1, hour ?? 0, minute ?? 0, second ?? 0].map(Number);
  const [y = 0, m = 0, d = 0, h = 0, min = 0, s = 0] = parts;
  const moment = new Date(0);
  moment.setUTCFullYear(y, m - 1, d);
  const exists =
    moment.getUTCMonth() === m - 1 && moment.getUTCDate() === d && h < 24 && min < 60 && s < 60;
  const offset =
    sign === undefined
      ? 0
      : Number(`${sign}1`) * (Number(offsetHours) * 60 + Number(offsetMinutes));
  moment.setUTCHours(h, min - offset, s);
  if (!exists || moment.getUTCFullYear() < 1 || moment.getUTCFullYear() > 9999) {
    invalid(
      literal,
      `%${literal.text} is not a date`,
      "write %YYYY-MM-DD or %YYYY-MM-DDTHH:MM:SS, with a year from 1 to 9999",
    );
  }
  const iso = moment.toISOString();
  if (hour === undefined) {
    const partial = month === undefined ? "year" : day === undefined ? "month" : undefined;
    return {
      ...single(partial ? DateTime : StrictDate, sql.literal(iso.slice(0, 10), DATE)),
      partial,
    };
  }
  const micros = fraction.slice(0, 6).replace(/0+$/, "");
  return single(
    DateTime,
    sql.literal(`${iso.slice(0, 10)} ${iso.slice(11, 19)}${micros && `.${micros}`}`, TIMESTAMP),
  );
}

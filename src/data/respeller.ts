/** Gives text the spelling that Spark reads, by a source's settings and nothing else. */
import { isoTextOf } from "../ir/date-pattern.ts";
import { DIGIT_GAP, numberPattern, type Source } from "../ir/source.ts";
import { type DataType, isInteger, type TemporalType } from "../ir/types.ts";

export const PLAIN_NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Spark's `trim` takes only spaces. */
export function withoutPadding(cell: string): string {
  let [start, end] = [0, cell.length];
  while (cell[start] === " ") start += 1;
  while (end > start && cell[end - 1] === " ") end -= 1;
  return cell.slice(start, end);
}

export function numberForm(decimal: "point" | "comma"): RegExp {
  return new RegExp(`^${numberPattern(decimal)}$`);
}

export class Respeller {
  readonly #source: Source;
  readonly #numbers: { readonly form: RegExp; readonly groups: RegExp } | undefined;

  constructor(source: Source) {
    const { decimal } = source;
    this.#source = source;
    this.#numbers = decimal && {
      form: numberForm(decimal),
      groups: new RegExp(`[${decimal === "comma" ? "." : ","}${DIGIT_GAP}]`, "g"),
    };
  }

  boolean(cell: string): "true" | "false" | undefined {
    const word = cell.toLowerCase();
    if (word === "true" || this.#source.trues.includes(word)) return "true";
    return word === "false" || this.#source.falses.includes(word) ? "false" : undefined;
  }

  /** Nothing, if the cell is no number. */
  number(cell: string, type: DataType): string | undefined {
    if (this.#numbers === undefined) return PLAIN_NUMBER.test(cell) ? cell : undefined;
    const signed = cell.replace("\u2212", "-");
    if (!this.#numbers.form.test(signed)) return undefined;
    const text = signed.replace(this.#numbers.groups, "").replace(",", ".");
    return isInteger(type) ? text.replace(/\.0+$/, "") : text;
  }

  moment(text: string, { kind }: TemporalType, path: string): string {
    for (const pattern of this.#source.dates.get(path) ?? []) {
      const iso = isoTextOf(text, pattern);
      // A schema's `date-time` takes no bare day.
      if (iso !== undefined)
        return kind === "timestamp" && !iso.includes("T") ? `${iso}T00:00:00` : iso;
    }
    return text;
  }
}

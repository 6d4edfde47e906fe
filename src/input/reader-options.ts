/** Options of Spark's readers that a source has settings of its own for. */
import type { Source } from "../ir/source.ts";
import { decodeWindows1252, knownEncoding } from "./decode.ts";

const MULTI_BYTE = /^(utf-|gb|big5|euc-|iso-2022|shift_jis)/;

function upperHalfOf(encoding: string): string | undefined {
  if (MULTI_BYTE.test(encoding) || knownEncoding(encoding) === undefined) return undefined;
  const bytes = Uint8Array.from({ length: 128 }, (_, at) => 128 + at);
  return encoding === "windows-1252"
    ? decodeWindows1252(bytes)
    : new TextDecoder(encoding).decode(bytes);
}

/** Such an option becomes the setting, so that it holds however the files are read. */
export function withReaderOptions(source: Source): Source {
  const options = new Map(Object.entries(source.options));
  const take = (...names: readonly string[]): string | undefined => {
    const [key = "", value] =
      [...options].find(([each]) => names.includes(each.toLowerCase())) ?? [];
    options.delete(key);
    return value;
  };
  const delimiter = take("sep", "delimiter")?.replaceAll("\\t", "\t") ?? source.delimiter;
  const named = take("encoding", "charset") ?? source.encoding;
  // Java knows more encodings than Node, such as IBM850, and raises on a name that it lacks.
  const encoding = knownEncoding(named) ?? named.toLowerCase();
  const nulls = [...source.nulls, take("nullvalue") ?? ""].filter(Boolean);
  const upperHalf = upperHalfOf(encoding);
  return { ...source, delimiter, encoding, upperHalf, nulls, options: Object.fromEntries(options) };
}

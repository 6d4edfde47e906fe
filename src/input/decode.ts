const utf8 = new TextDecoder("utf-8", { fatal: true });

/** Bytes 0x80 to 0x9F. Some Node 20 releases decode Windows-1252 as Latin-1, which lacks them. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Without a byte-order mark, UTF-16 shows in the zero half of the first, ASCII, characters. */
export function utf16Order(bytes: Uint8Array): "little" | "big" | undefined {
  const [a, b, c, d] = bytes;
  if ((a === 0xff && b === 0xfe) || (a !== 0 && b === 0 && d === 0)) return "little";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b !== 0 && c === 0)) return "big";
  return undefined;
}

export function decodeWindows1252(bytes: Uint8Array): string {
  const latin1 = Buffer.from(bytes)
    .toString("latin1")
    .replace(/^\xef\xbb\xbf/, "");
  return latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

/** Why the text may not be what its writer meant. */
export interface EncodingDoubt {
  /** `mixed`: UTF-8 with a stray byte. `guessed`: not UTF-8, so read as Windows-1252. */
  readonly kind: "mixed" | "guessed";
  /** Of the first such byte, in the decoded text. */
  readonly offset: number;
}

export interface Decoded {
  readonly text: string;
  readonly doubt?: EncodingDoubt;
}

function plain(text: string): string {
  return text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
}

/** As Windows-1252, a UTF-8 file with one stray byte would have all its other accents spoilt. */
function decodeDoubtful(bytes: Uint8Array): Decoded {
  const lenient = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  const stray = lenient.match(/\ufffd/g)?.length ?? 0;
  const proper = (lenient.match(/[^\0-\x7f]/gu)?.length ?? 0) - stray;
  if (proper >= stray || lenient.startsWith("\ufeff")) {
    const text = plain(lenient);
    return { text, doubt: { kind: "mixed", offset: text.indexOf("\ufffd") } };
  }
  const text = plain(decodeWindows1252(bytes));
  return { text, doubt: { kind: "guessed", offset: text.search(/[^\0-\x7f]/) } };
}

/** Reads UTF-8, UTF-16 or Windows-1252, and gives text with no byte-order mark and `\n` line ends. */
export function decodeText(content: string | Uint8Array): Decoded {
  if (typeof content === "string") return { text: plain(content) };
  const order = utf16Order(content);
  if (order !== undefined) {
    const units = Buffer.from(content.subarray(0, content.length & ~1));
    return { text: plain((order === "big" ? units.swap16() : units).toString("utf16le")) };
  }
  try {
    return { text: plain(utf8.decode(content)) };
  } catch {
    return decodeDoubtful(content);
  }
}

/** The standard name of an encoding, if Node can decode it. */
export function knownEncoding(name: string): string | undefined {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
}

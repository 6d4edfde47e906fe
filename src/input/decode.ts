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

function decodeBytes(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order !== undefined) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return (order === "big" ? units.swap16() : units).toString("utf16le");
  }
  try {
    return utf8.decode(bytes);
  } catch {
    return decodeWindows1252(bytes);
  }
}

/** Reads UTF-8, UTF-16 or Windows-1252, and gives text with no byte-order mark and `\n` line ends. */
export function decodeText(content: string | Uint8Array): string {
  const text = typeof content === "string" ? content : decodeBytes(content);
  return text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
}

/** The standard name of an encoding, if Node can decode it. */
export function knownEncoding(name: string): string | undefined {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
}

const ESCAPES: Readonly<Record<string, string>> = { b: "\b", t: "\t", n: "\n", f: "\f", r: "\r" };

/** Java's escapes. As in Legend, a backslash before any other character is dropped. */
function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  return text.replace(
    /\\(?:u+([0-9a-fA-F]{4})|([0-3][0-7]{0,2}|[4-7][0-7]?)|([\s\S]))/g,
    (_match, hex?: string, octal?: string, other: string = ""): string => {
      if (hex !== undefined) return String.fromCharCode(Number.parseInt(hex, 16));
      if (octal !== undefined) return String.fromCharCode(Number.parseInt(octal, 8));
      return ESCAPES[other] ?? other;
    },
  );
}

/** The first escape that Java does not have, such as the `\d` of a regular expression. */
export function unknownEscape(image: string): string | undefined {
  if (!image.includes("\\")) return undefined;
  return image
    .match(/\\(u+[0-9a-fA-F]{4}|[\s\S])/g)
    ?.find((found) => /^\\[A-Zac-eg-mo-qsu-z.]$/.test(found));
}

export function stringValue(image: string): string {
  return unescaped(image.slice(1, -1));
}

/** As a Java text block: the common indent, which the closing line takes part in, is removed. */
export function blockValue(image: string): string {
  const lines = image.slice(image.indexOf("\n") + 1, -3).split("\n");
  const indent = lines
    .filter((line, index) => line.trim() !== "" || index === lines.length - 1)
    .reduce((least, line) => Math.min(least, line.length - line.trimStart().length), image.length);
  return unescaped(lines.map((line) => line.slice(indent).trimEnd()).join("\n"));
}

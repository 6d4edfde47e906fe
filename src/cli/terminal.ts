import type { Diagnostic } from "../api.ts";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

export type Paint = (style: keyof typeof CODES, text: string) => string;

/** Follows no-color.org, and `FORCE_COLOR`. */
export function paintFor(
  stream: { readonly isTTY?: boolean },
  env: NodeJS.ProcessEnv = process.env,
): Paint {
  const wanted = env.FORCE_COLOR
    ? env.FORCE_COLOR !== "0"
    : stream.isTTY === true && env.TERM !== "dumb";
  return wanted && !env.NO_COLOR
    ? (style, text): string => `\x1b[${CODES[style]}m${text}\x1b[0m`
    : (_style, text): string => text;
}

/** A model's text must not be able to move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/(?!\t)\p{Cc}/gu, "\ufffd");
}

export function renderDiagnostic(diagnostic: Diagnostic, paint: Paint): string {
  const { severity, code, message, hint, file, line, column, excerpt } = diagnostic;
  const colour = ({ error: "red", warning: "yellow", note: "cyan" } as const)[severity];
  const place = file === null ? "purec" : `${printable(file)}:${line}:${column}`;
  const lines = [
    `${paint("bold", `${place}:`)} ${paint(colour, `${severity}[${code}]`)}: ${printable(message)}`,
  ];
  if (excerpt !== null) {
    const number = String(line);
    // Tabs are kept, so that the marks line up whatever their width.
    const lead = excerpt.text.slice(0, excerpt.start).replace(/[^\t]/gu, " ");
    lines.push(
      `  ${paint("dim", `${number} |`)} ${printable(excerpt.text)}`,
      `  ${paint("dim", `${" ".repeat(number.length)} |`)} ${lead}${paint(colour, "^".repeat(excerpt.length))}`,
    );
  }
  return `${[...lines, `  ${paint("cyan", "help")}: ${printable(hint)}`].join("\n")}\n`;
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

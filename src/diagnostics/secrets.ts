/** Finding passwords in configuration, so that no message shows one. */
import { readsEnvironment } from "../ir/data.ts";

const NAME = String.raw`(?:password|passphrase|pwd|secret(?:[._-]?(?:access[._-]?)?key)?|token|authorization|api[._-]?key|account\.key[\w.-]*)`;
const SECRET_KEY = new RegExp(`${NAME}$`, "i");
/** In a URL, a connection string or a JAAS line. The value is the last group. */
const INSIDE_TEXT = [
  new RegExp(String.raw`${NAME}=\\?["']?([^;&\s"'\\]+)`, "dgi"),
  /:\/\/[^/:@\s"']*:([^/\s"']+)@/dg,
];
/** The value of a key, in JSON, YAML or Python, whether or not the file parses. */
const AFTER_KEY = new RegExp(
  String.raw`${NAME}["']?[ \t]*[:=]\s*?(?:_env\()?[ \t]*(?:[rf]?"((?:[^"\\\n]|\\.)*)|[rf]?'((?:[^'\\\n]|\\.)*)|([^\s{["'][^\n]*))`,
  "dgi",
);

export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

export function holdsSecret(text: string): boolean {
  return INSIDE_TEXT.some((pattern) =>
    [...text.matchAll(pattern)].some(([, value = ""]) => !readsEnvironment(value)),
  );
}

/** With stars for the secrets and for the given stretches. Every character keeps its place. */
export function concealed(
  text: string,
  known: readonly (readonly [start: number, end: number])[] = [],
): string {
  const found = [...INSIDE_TEXT, AFTER_KEY].flatMap((pattern) =>
    [...text.matchAll(pattern)].flatMap(({ indices = [] }) =>
      indices.slice(1).filter((range) => range && !/^\$\{env:\w+\}$/.test(text.slice(...range))),
    ),
  );
  if (found.length + known.length === 0) return text;
  const characters = text.split("");
  for (const [start, end] of [...found, ...known] as [number, number][])
    for (let at = start; at < end; at++) if (characters[at] !== "\n") characters[at] = "*";
  return characters.join("");
}

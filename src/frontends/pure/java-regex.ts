/** A pattern that Java refuses would make Spark throw on every row, so it is checked beforehand. */
import { fail, unsupported } from "./problems.ts";

const ESCAPE =
  /\\(?:[pP](?:\{[^}]*\}|[A-Z])|x\{[\da-fA-F]{1,6}\}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|0[0-7]{1,3}|c.|k<\w+>|[\s\S]|$)/y;
const GROUP = /\((?:\?(?:<?[=!]|>|<[A-Za-z][A-Za-z\d]*>|[idmsuxU]*(?:-[idmsuxU]*)?[:)]))?/y;
const QUANTIFIER = /(?:[*+?]|\{(\d{1,9})(,(\d{0,9}))?\})[?+]?/y;
const CHARACTER_ESCAPES: Readonly<Record<string, number>> = {
  t: 9,
  n: 10,
  f: 12,
  r: 13,
  a: 7,
  e: 27,
};
const NAMED_CLASS =
  /^(?:Is|gc=)?(?:L[ultmoCD1]?|M[nce]?|N[dlo]?|P[cdseifo]?|S[mcko]?|Z[slp]?|C[cfson]?)$|^(?:Lower|Upper|ASCII|Alpha|Digit|Alnum|Punct|Graph|Print|Blank|Cntrl|XDigit|Space)$|^java(?:LowerCase|UpperCase|Whitespace|Letter|Digit|LetterOrDigit|Alphabetic)$|^Is(?:Alphabetic|Letter|Lowercase|Uppercase|Digit|Punctuation|White_?Space|Latin|Greek|Cyrillic|Arabic|Hebrew|Han|Hiragana|Katakana|Hangul|Thai|Devanagari)$|^In(?:BasicLatin|Greek|Cyrillic|Arabic|Hebrew)$/;

/** Gives the pattern in a form that can stand inside a group. */
export function checkJavaRegex(source: string): string {
  // Quoted stretches become single escapes, which also closes a `\Q` that runs to the end.
  const pattern = source.replace(
    /\\Q([\s\S]*?)(?:\\E|$)|\\[\s\S]/g,
    (match, quoted?: string) => quoted?.replace(/[^\w\u0080-\uffff]/g, "\\$&") ?? match,
  );
  new Scanner(pattern).check();
  return pattern;
}

class Scanner {
  readonly #pattern: string;
  readonly #groupNames = new Set<string>();
  #at = 0;

  constructor(pattern: string) {
    this.#pattern = pattern;
  }

  check(): void {
    const open: string[] = [];
    let repeatable = false;
    while (this.#at < this.#pattern.length) {
      const quantifier = this.#take(QUANTIFIER);
      const behind = open.some((group) => /^\(\?<[=!]/.test(group));
      if (quantifier !== undefined) {
        if (!repeatable) this.#refuse(`'${quantifier[0]}' has nothing to repeat`);
        if (quantifier[3] && Number(quantifier[3]) < Number(quantifier[1]))
          this.#refuse(`${quantifier[0]} counts backwards`);
        const followsGroup = this.#pattern[quantifier.index - 1] === ")";
        if (behind && (followsGroup || /^[*+]|,\}/.test(quantifier[0])))
          unsupported("a look-behind of open-ended length");
        repeatable = false;
      } else repeatable = this.#atom(open, behind);
    }
    if (open.length > 0) this.#refuse("a '(' is never closed");
  }

  /** Says whether a quantifier may follow. */
  #atom(open: string[], behind: boolean): boolean {
    const group = this.#take(GROUP)?.[0];
    if (group !== undefined) {
      const name = /^\(\?<(\w+)>/.exec(group)?.[1];
      if (name !== undefined && this.#groupNames.has(name))
        this.#refuse(`two groups are named ${name}`);
      if (name !== undefined) this.#groupNames.add(name);
      else if (group.includes("x")) unsupported("a pattern with the comments flag, (?x)");
      if (!group.endsWith(")")) open.push(group);
      return false;
    }
    const character = this.#pattern[this.#at];
    if (character === "\\") {
      if (behind && /[1-9kRX]/.test(this.#pattern[this.#at + 1] ?? ""))
        unsupported("a look-behind of open-ended length");
      this.#escape(false);
      return true;
    }
    this.#at += 1;
    if (character === "[") this.#characterClass();
    if (character === "{") this.#refuse("'{' must be escaped, or start a count such as {2,5}");
    if (character === ")" && open.pop() === undefined) this.#refuse("a ')' has no '('");
    return character !== "|";
  }

  #characterClass(): void {
    let depth = 1;
    this.#take(/\^?\]?/y);
    while (depth > 0) {
      if (this.#at >= this.#pattern.length) this.#refuse("a '[' is never closed");
      if (this.#take(/&&(?=\]|&)|(?<=\[\^?)&&/y)) this.#refuse("'&&' needs a class on each side");
      if (this.#take(/\[\^?\]?/y)) depth += 1;
      else if (this.#take(/\]/y)) depth -= 1;
      else {
        const low = this.#classMember();
        if (low === undefined || !this.#take(/-(?![[\]]|$)/y)) continue;
        if ((this.#classMember() ?? -1) < low) this.#refuse("a range in a class runs backwards");
      }
    }
  }

  /** The code point, or nothing for a class such as `\d`. */
  #classMember(): number | undefined {
    if (this.#pattern[this.#at] === "\\") return this.#escape(true);
    return this.#take(/[\s\S]/uy)?.[0].codePointAt(0);
  }

  #escape(inClass: boolean): number | undefined {
    const text = this.#take(ESCAPE)?.[0].slice(1) ?? "";
    const [letter = "", rest] = [text[0], text.slice(1).replace(/^[{<]|[}>]$/g, "")];
    if (/[pP]/.test(letter)) {
      if (!NAMED_CLASS.test(rest)) unsupported(`the character class \\${text}`);
      return undefined;
    }
    if (rest !== "" && /[xu0c]/.test(letter)) {
      const code =
        letter === "c" ? rest.charCodeAt(0) ^ 64 : Number.parseInt(rest, letter === "0" ? 8 : 16);
      return code <= 0x10ffff ? code : this.#refuse(`\\${text} is not a character`);
    }
    if (/[dDsSwWhHvV]/.test(letter)) return undefined;
    if (
      !inClass &&
      (/[bBAGZzRX1-9]/.test(letter) || (letter === "k" && this.#groupNames.has(rest)))
    )
      return undefined;
    if (/^[^A-Za-z\d]$/.test(letter)) return letter.charCodeAt(0);
    return CHARACTER_ESCAPES[letter] ?? this.#refuse(`\\${text} is not an escape here`);
  }

  #take(token: RegExp): RegExpExecArray | undefined {
    token.lastIndex = this.#at;
    const match = token.exec(this.#pattern) ?? undefined;
    if (match !== undefined) this.#at = token.lastIndex;
    return match;
  }

  #refuse(problem: string): never {
    fail("invalid-literal", undefined, {
      problem: `the pattern is not a Java regular expression: ${problem}`,
      hint: "in a Pure string, each backslash of the pattern is doubled",
    });
  }
}

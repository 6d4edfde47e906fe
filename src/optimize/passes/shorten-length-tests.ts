import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import { INT } from "../../ir/types.ts";
import type { NodePass } from "../pass.ts";

function argumentOf(expr: Expr | undefined, name: string): Expr | undefined {
  return expr?.kind === "call" && expr.name === name ? expr.args[0] : undefined;
}

/** The text and its bytes, if this is `octet_length(encode(text, 'UTF-16BE')) DIV 2`. */
function utf16Length(length: Expr): { text: Expr; bytes: Expr } | undefined {
  if (length.kind !== "binary" || length.operator !== "DIV" || sql.integerOf(length.right) !== 2n)
    return undefined;
  const encoded = argumentOf(length.left, "octet_length");
  const [text, charset] = encoded?.kind === "call" && encoded.name === "encode" ? encoded.args : [];
  return text && charset && sql.textOf(charset) === "UTF-16BE"
    ? { text, bytes: length.left }
    : undefined;
}

/**
 * Spark knows the bytes of a string, but must count or re-encode its characters. So `length(s) >= 1`
 * becomes `s <> ''`, and a text with few enough bytes skips the count of its UTF-16 units.
 */
export const shortenLengthTests: NodePass = {
  name: "shorten-length-tests",
  rewrite: (node) => {
    const limit = node.kind === "binary" ? sql.integerOf(node.right) : undefined;
    if (node.kind !== "binary" || limit === undefined) return node;
    const units = utf16Length(node.left);
    const text = units?.text ?? argumentOf(node.left, "length");
    if (text?.type.kind !== "string") return node;
    const test = `${node.operator} ${limit}`;
    if ([">= 1", "> 0", "<> 0"].includes(test)) return sql.compare(text, "<>", sql.string(""));
    if (["< 1", "<= 0", "= 0"].includes(test)) return sql.compare(text, "=", sql.string(""));
    if (!units || !isPath(text) || (node.operator !== "<" && node.operator !== "<=")) return node;
    const most = node.operator === "<" ? limit - 1n : limit;
    return sql.or(
      sql.compare(sql.call("octet_length", [text], INT), "<=", sql.int(most)),
      sql.compare(units.bytes, "<=", sql.int(2n * most)),
    );
  },
};

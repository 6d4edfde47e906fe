import type { Span } from "../../ir/span.ts";

/** `docs/changes.md` lists them. */
export const CHANGE_KINDS = [
  "table-added",
  "table-removed",
  "table-renamed",
  "layout-changed",
  "key-changed",
  "attachment-changed",
  "description-changed",
  "column-added",
  "column-removed",
  "column-renamed",
  "type-widened",
  "type-changed",
  "value-changed",
  "input-changed",
  "rule-added",
  "rule-removed",
  "rule-renamed",
  "rule-loosened",
  "rule-tightened",
  "rule-changed",
  "action-changed",
] as const;

/** One difference within a table. */
export interface Difference {
  /** Of a column, with dots; a rule's name if it is about the whole row; empty for the table. */
  readonly path: string;
  readonly kind: (typeof CHANGE_KINDS)[number];
  readonly breaking: boolean;
  readonly reason: string;
  /** `--rename` names it, and so accepts it. */
  readonly isDeclared?: boolean | undefined;
  /** In the new model. */
  readonly span: Span | undefined;
}

import { comment, unicodeEscape } from "../../../emit/spark/quote.ts";
import type { Span } from "../../../ir/span.ts";

/** The order in which steps work. A column under a CHECK can be neither renamed nor retyped. */
const PHASES = [
  "guard",
  "table",
  "features",
  "dropChecks",
  "rename",
  "alter",
  "dropColumns",
  "fill",
  "addChecks",
  "arrange",
  "layout",
] as const;

export type Phase = (typeof PHASES)[number];

export interface MigrationOptions {
  readonly allowDataLoss: boolean;
  readonly deltaVersion: "3" | "4";
}

/** What the migration leaves undone, or needs. */
export interface Caveat {
  readonly what: string;
  readonly reason: string;
  readonly hint: string;
  readonly span: Span | undefined;
}

/** The steps for one table, collected in any order. */
export class MigrationScript {
  readonly table: string;
  readonly caveats: Caveat[] = [];
  readonly #postponed: string[] = [];
  readonly #steps = new Map<Phase, Set<string>>();

  /** `table` is quoted. */
  constructor(table: string) {
    this.table = table;
  }

  add(phase: Phase, statement: string): void {
    this.#steps.set(phase, (this.#steps.get(phase) ?? new Set<string>()).add(`${statement};`));
  }

  alter(phase: Phase, clause: string): void {
    this.add(phase, `ALTER TABLE ${this.table} ${clause}`);
  }

  /** `later` is a clause that will work once the hint has been followed. */
  leave(caveat: Caveat, later?: string): void {
    this.caveats.push(caveat);
    if (later === undefined) return;
    // Unlike prose, this must stay exact. Tools that split scripts stop at any semicolon.
    const statement = `ALTER TABLE ${this.table} ${later}`.replaceAll(";", unicodeEscape(";"));
    this.#postponed.push(statement.replace(/^/gm, "-- "));
  }

  get statements(): string[] {
    return PHASES.flatMap((phase) => [...(this.#steps.get(phase) ?? [])]);
  }

  get notes(): string[] {
    return [
      ...this.caveats.flatMap(({ what, reason, hint }) => [
        comment(`Not done: ${what}: ${reason}.`),
        comment(`So: ${hint}.`),
      ]),
      ...this.#postponed,
    ];
  }
}

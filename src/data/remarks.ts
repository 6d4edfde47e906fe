/** What there is to say about files, besides the verdicts on their rows. */
import type { Diagnostic } from "../api.ts";
import { type Finding, finding } from "../diagnostics/reporter.ts";
import { Advice, type Lines, linesText } from "./advice.ts";
import { atLine, findingAt, type Place } from "./source.ts";

/** Each thing is said once, of the first file that has it. */
export class Remarks {
  readonly advice = new Advice();
  readonly #found = new Map<string, Finding>();
  readonly #lasting = new Set<string>();
  #hasNeeds = false;

  get hasNeeds(): boolean {
    return this.#hasNeeds;
  }

  /** The generated reader reads the file in this way only with these settings. */
  needs(place: Place, what: string, lines: Lines): void {
    this.#hasNeeds = true;
    this.advice.add(lines);
    const hint = `add ${linesText(lines).join(" and ")} to the config, or pass --source-like`;
    this.add(finding("data-needs-handling", undefined, { what, hint }), place);
  }

  /** No setting makes the generated reader read the file in this way. */
  handled(place: Place, what: string, hint: string): void {
    const found = finding("data-needs-handling", undefined, { what, hint });
    this.#lasting.add(found.message);
    this.add(found, place);
  }

  lacks(place: Place, name: string, closest: string | undefined): void {
    this.add(finding("missing-column", undefined, { name, closest }), place);
  }

  foundEmpty(path: string): void {
    this.add(finding("no-rows", undefined, {}), { path, line: 1 });
  }

  passedOver(path: string, reason: string): void {
    this.add(finding("file-passed-over", undefined, { reason }), { path, line: 1 }, path);
  }

  add(found: Finding, place: Place, key = found.message): void {
    if (!this.#found.has(key)) this.#found.set(key, findingAt(found, place));
  }

  /** Those that stay, whatever the settings are. */
  get lasting(): Finding[] {
    return [...this.#found.values()].filter(({ message }) => this.#lasting.has(message));
  }

  get diagnostics(): Diagnostic[] {
    return [...this.#found.values()].map((found) =>
      atLine(found, found.span?.file ?? "", found.line ?? 1),
    );
  }
}

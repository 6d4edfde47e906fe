/** Options as command-line flags. */

import { type Command, InvalidArgumentError, Option } from "commander";
import { MESSAGE_ACTIONS } from "../commands/validate/message/actions.ts";
import { knownEncoding } from "../input/decode.ts";
import { flagOf, type OptionDefinition } from "../options/definitions.ts";
import { FORMATS } from "./report.ts";

/** Values are checked where the library checks them, so that both give one message. */
function flagFor(key: string, definition: OptionDefinition): Option {
  const { value, description, choices, whereListed, repeatable, hasCommas, range } = definition;
  const listed = choices === undefined || whereListed ? "" : `: ${choices.join(", ")}`;
  const option = new Option(
    `${flagOf(key)}${value === undefined ? "" : ` <${value}>`}`,
    description.replace(/( \(default.*)?$/, `${listed}$1`),
  );
  if (range !== undefined)
    return option.argParser((text) => (/^\d+$/.test(text) ? Number(text) : text));
  if (!repeatable) return option;
  const items = (text: string): string[] =>
    hasCommas ? text.split(",").map((item) => item.trim()) : [text];
  return option.argParser((text, earlier: readonly string[] = []) => [...earlier, ...items(text)]);
}

export function addFlags(
  command: Command,
  definitions: Readonly<Record<string, OptionDefinition>>,
  isTaken: (key: string, definition: OptionDefinition) => boolean = (): boolean => true,
): Command {
  for (const [key, definition] of Object.entries(definitions))
    if (isTaken(key, definition)) command.addOption(flagFor(key, definition));
  return command;
}

export function formatFlag(): Option {
  return new Option("--format <format>", "how to print the report").choices(FORMATS);
}

function wholeNumber(pattern: RegExp, example: string): (text: string) => number {
  return (text) => {
    if (!pattern.test(text)) throw new InvalidArgumentError(`Give a number such as ${example}.`);
    return Number(text);
  };
}

function textFile(path: string): string {
  if (/\.(xlsx?|parquet|gz|zip)$/i.test(path))
    throw new InvalidArgumentError("Give a name that ends in .csv, .tsv or .jsonl.");
  return path;
}

function encodingArgument(name: string): string {
  const encoding = knownEncoding(name);
  if (encoding !== undefined) return encoding;
  throw new InvalidArgumentError("Give a name such as windows-1250 or shift_jis.");
}

export function addValidateFlags(command: Command): Command {
  return command
    .requiredOption(
      "--data <[entity=]path>",
      "a file or folder of CSV, TSV, JSON, JSON Lines, Parquet or .xlsx; repeatable",
      (path, earlier: readonly string[] = []) => [...earlier, path],
    )
    .option(
      "--rejected <file>",
      "write the rejected rows and their reasons, as .csv, .tsv or .jsonl",
      textFile,
    )
    .addOption(
      new Option(
        "--message [action]",
        "preview CSV files as messages to a keyed table (default action: merge)",
      )
        .choices(MESSAGE_ACTIONS)
        .preset("merge"),
    )
    .option("--no-message", "read CSV files as plain rows, even if they look like messages")
    .option("--html <file>", "write the report as one page")
    .option(
      "--samples <n>",
      "failing rows to show for each rule (default: 3)",
      wholeNumber(/^\d{1,6}$/, "10"),
    )
    .addOption(
      new Option("--date-order <order>", "whether 01/02/2024 has the day first").choices([
        "dmy",
        "mdy",
      ]),
    )
    .option(
      "--years-from <year>",
      "the first year that two digits can stand for",
      wholeNumber(/^[1-9]\d{3}$/, "1950"),
    )
    .addOption(
      new Option("--decimal <mark>", "the decimal mark of numbers in cells").choices([
        "point",
        "comma",
      ]),
    )
    .option("--delimiter <text>", "what parts the cells, if not , ; | or a tab", (text) =>
      text.replace("\\t", "\t"),
    )
    .option(
      "--encoding <name>",
      "the encoding, if not UTF-8, UTF-16 or Windows-1252",
      encodingArgument,
    );
}

/** Without Commander's own defaults, which would hide the config's values. */
export function givenFlags(command: Command): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(command.opts()).filter(
      ([key]) => command.getOptionValueSource(key) !== "default",
    ),
  );
}

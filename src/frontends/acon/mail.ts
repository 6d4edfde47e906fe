/** The arguments of `notify`. */
import { type Entries, entriesOf, readsEnvironment } from "../../ir/data.ts";
import { type Fields, listOf, NAME, oneOf, type Reader, TEXT, WORD } from "./fields.ts";
import { invalid } from "./node.ts";

const ADDRESS: Reader<string> = (node, name) => {
  const text = NAME(node, name);
  const isAddress =
    !/\p{Cc}|[\u2028\u2029]/u.test(text) && (text.includes("@") || readsEnvironment(text));
  return isAddress
    ? text
    : invalid(node.span, `${name} is not a mail address`, "write name@domain, on one line");
};

const VARIABLES = ["exception", "databricks_job_name", "databricks_workspace_id"];

/** Of Jinja, only its three variables. */
const TEMPLATE: Reader<string> = (node, name) => {
  const text = TEXT(node, name);
  const rest = text.replace(/\{\{\s*(\w+)\s*\}\}/g, (whole, variable) =>
    VARIABLES.includes(variable) ? "" : whole,
  );
  return /\{[{%#]/.test(rest)
    ? invalid(
        node.span,
        `${name} has Jinja that purec does not compile`,
        `use only ${VARIABLES.map((each) => `{{ ${each} }}`).join(", ")}`,
      )
    : text;
};

const FAILURE_TEXT: Entries = [
  ["subject", "Service Failure"],
  [
    "message",
    "The job {{ databricks_job_name }} failed in workspace {{ databricks_workspace_id }}.\n\n{{ exception }}",
  ],
];

export interface Mails {
  /** Absent if the ACON only asks for the built-in text on failure. */
  readonly own: Entries | undefined;
  readonly builtIn: Entries;
}

export function readMail(args: Fields): Mails {
  args.need("type", oneOf(["email"]));
  const server = args.need("server", NAME);
  if (args.has("tenant_id") || server === "smtp.office365.com")
    args.refuse(
      "server",
      "purec does not send mail through Microsoft Graph, as the engine does for this server",
      "use an SMTP relay",
    );
  const [to, cc, bcc] = ["to", "cc", "bcc"].map((key) => args.get(key, listOf(ADDRESS)));
  if (![to, cc, bcc].some((list) => list?.length))
    invalid(args.span, "this mail has no recipient", "add to, cc or bcc");
  const port = args.need("port", WORD);
  if (
    !readsEnvironment(port) &&
    !(Number.isInteger(Number(port)) && Number(port) > 0 && Number(port) < 65_536)
  )
    args.refuse("port", "this is not a port", "write a number, such as 587");
  const importance = args.get("importance", oneOf(["low", "normal", "high", "critical"]));
  const envelope = entriesOf({
    server,
    port: readsEnvironment(port) ? port : { number: String(Number(port)) },
    sender: args.need("from", ADDRESS),
    to,
    cc,
    bcc,
    user: args.get("user", TEXT),
    password: args.get("password", WORD),
    allow_insecure_login: args.is("allow_insecure_login") || undefined,
    importance: importance === "critical" ? "high" : importance,
    attachments: args.get("attachments", listOf(NAME)),
  });
  const type = args.get(
    "mimetype",
    oneOf(["plain", "text", "text/plain", "text/text", "html", "text/html"]),
  );
  const builtIn = [...envelope, ...FAILURE_TEXT];
  args.pass("subject", "message", "on_failure");
  const isGenerated = args.is("generate_failure_notification");
  if (args.get("template", oneOf(["failure_notification_email"]))) return { own: builtIn, builtIn };
  if (isGenerated && !args.has("message")) return { own: undefined, builtIn };
  const text = entriesOf({
    subject: args.need("subject", TEMPLATE),
    message: args.need("message", TEMPLATE),
    is_html: type?.endsWith("html") || undefined,
  });
  return { own: [...envelope, ...text], builtIn };
}

import { verifyEveryStage } from "../ir/verify.ts";
import { main } from "./program.ts";

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may close the pipe early, which is no fault.
  if (error.code !== "EPIPE")
    process.stderr.write(`purec: error: cannot write the output: ${error.message}\n`);
  process.exit(error.code === "EPIPE" ? process.exitCode : 1);
});

if (process.env.PUREC_VERIFY) verifyEveryStage();

function reportBug(error: unknown): number {
  // Left to Node, this would print a whole line of the minified bundle.
  const detail = error instanceof Error ? error.stack : String(error);
  process.stderr.write(
    `purec: this is a bug in purec, not in your model. Please report it.\n${detail}\n`,
  );
  return 1;
}

async function run(): Promise<void> {
  try {
    process.exitCode = await main(process.argv.slice(2));
  } catch (error) {
    process.exitCode = reportBug(error);
  }
}

void run();

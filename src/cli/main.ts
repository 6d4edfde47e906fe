import { main } from "./program.ts";

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may close the pipe early, which is no fault.
  if (error.code !== "EPIPE")
    process.stderr.write(`purec: error: cannot write the output: ${error.message}\n`);
  process.exit(error.code === "EPIPE" ? process.exitCode : 1);
});

process.exitCode = main(process.argv.slice(2));

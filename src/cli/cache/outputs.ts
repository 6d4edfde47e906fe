/** Whether an output folder still holds what was generated. Every file is read, since a size or a time proves nothing. */
import { closeSync, openSync, readdirSync, readFileSync, readSync } from "node:fs";
import { sep } from "node:path";
import { remembering } from "../../remembering.ts";
import { digestOf, digestOfBytes } from "../manifest.ts";

function regularFilesIn(folder: string): ReadonlySet<string> {
  const entries = readdirSync(folder, { withFileTypes: true });
  return new Set(entries.filter((entry) => entry.isFile()).map(({ name }) => name));
}

export class Outputs {
  /** Many models may share a folder. */
  readonly #filesIn = remembering(regularFilesIn);
  readonly #buffer = Buffer.allocUnsafe(2 ** 18);

  /** Whether it is a regular file with that digest, line ends aside. */
  holds(folder: string, name: string, digest: string): boolean {
    try {
      const path = folder + sep + name;
      return (
        this.#filesIn(folder).has(name) &&
        // Most files need not be decoded.
        (digestOfBytes(this.#bytesOf(path)) === digest ||
          digestOf(readFileSync(path, "utf8")) === digest)
      );
    } catch {
      return false;
    }
  }

  #bytesOf(path: string): Uint8Array {
    const [buffer, descriptor] = [this.#buffer, openSync(path, "r")];
    try {
      for (let length = 0; length < buffer.length; ) {
        const count = readSync(descriptor, buffer, length, buffer.length - length, null);
        if (count === 0) return buffer.subarray(0, length);
        length += count;
      }
      return readFileSync(path);
    } finally {
      closeSync(descriptor);
    }
  }
}

/** Raised for what cannot be evaluated exactly as Spark would. The rules that need it are left unchecked. */
export class Unsupported extends Error {}

export function unsupported(what: string): never {
  throw new Unsupported(`only Spark can evaluate ${what}`);
}

import { createRequire } from "node:module";

/** Results of different releases must not meet in one table. */
export const PROGRAM_RELEASE = (
  createRequire(import.meta.url)("commutate/package.json") as { version: string }
).version;

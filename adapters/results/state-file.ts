import { createHash } from "node:crypto";
import type { Snapshot } from "../../cosim-master/options.js";
import { InputError } from "../../fmu/errors.js";
import { readText } from "../text/read-text.js";

const FORMAT = "commutate-state";
const VERSION = 1;

/** A system's state, with the options that shaped its units. */
export interface SavedRun {
  /** The values that the model was loaded with. Later changes are in the snapshot. */
  readonly set: readonly (readonly [string, number])[];
  readonly fused: boolean;
  readonly signals: readonly string[];
  readonly snapshot: Snapshot;
}

const checksum = (run: unknown): string => createHash("sha256").update(JSON.stringify(run)).digest("hex");

export function formatState(run: SavedRun): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, sha256: checksum(run), run })}\n`;
}

export function readState(file: string): SavedRun {
  const text = readText(file);
  let content: { format?: unknown; version?: unknown; sha256?: unknown; run?: SavedRun } | undefined;
  try {
    content = JSON.parse(text);
  } catch {
    content = undefined;
  }
  if (content?.format !== FORMAT)
    throw new InputError("This is not a whole state file. Make one with --save-state.", { file });
  if (content.version !== VERSION)
    throw new InputError(
      `This state has format version ${content.version}, and this release reads version ${VERSION}. Save it again.`,
      { file },
    );
  if (!content.run || content.sha256 !== checksum(content.run))
    throw new InputError("This state file is damaged: its checksum is wrong. Save it again.", { file });
  return content.run;
}

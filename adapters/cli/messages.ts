import { InputError, SimulationError } from "../../fmu/errors.js";
import { OutputError } from "../results/output-file.js";

export const EXIT = { done: 0, failed: 1, badInput: 2, interrupted: 130 } as const;

/** Prints an error with no stack trace, and gives the exit status that is due. */
export function reportFailure(error: unknown): number {
  const message = error instanceof Error ? error.message : String(error);
  const expected = [InputError, SimulationError, OutputError].some((kind) => error instanceof kind);
  printLine(
    process.stderr,
    expected
      ? `error: ${message}`
      : `error: Commutate itself failed: ${message}. Please report this, with the model.`,
  );
  return error instanceof InputError ? EXIT.badInput : EXIT.failed;
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) printLine(process.stderr, `warning: ${warning}`);
}

/** Names from a user's file must not steer the terminal, so control characters are replaced. */
export function printLine(stream: NodeJS.WriteStream, text: string): void {
  stream.write(`${text.replace(/[^\P{Cc}\n\t]/gu, "\uFFFD")}\n`);
}

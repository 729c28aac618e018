import type { Circuit } from "../../electrical/circuit.js";
import type { Expr, Value } from "../../fmu/equations/expression.js";
import type { Vocabulary } from "../../fmu/equations/parse.js";
import type { Place } from "../../fmu/errors.js";

export interface NetlistOptions {
  /**
   * Values from outside, by name in any case. Each replaces the top-level `.param` of its name, and can be used
   * where there is none. A number becomes the parameter's default; an expression takes the parameter's place.
   */
  readonly values?: ReadonlyMap<string, Value>;
  /** Goes before the name of each `parameter()` that the reader makes, such as `power.`. */
  readonly parameterPrefix?: string;
}

/** Text of the user's, and the place of its first character. */
export interface Excerpt {
  readonly text: string;
  readonly place: Place;
}

/** The `.tran` card. Times are in s. */
export interface Transient {
  /** Zero when the card gives only a stop time. */
  readonly step: Expr;
  readonly stop: Expr;
  readonly start: Expr;
  readonly uic: boolean;
  readonly place: Place;
}

export interface Netlist {
  readonly title: string;
  readonly circuit: Circuit;
  readonly transient?: Transient;
  /** Each `.meas` card: its name as written, and the text that follows the name. */
  readonly measures: readonly (Excerpt & { readonly name: string })[];
  /** What `.print`, `.plot`, `.probe` and `.save` name, such as `v(out)`. Empty means the default signals. */
  readonly signals: readonly Excerpt[];
  /** Every top-level `.param`, by its name as written. */
  readonly parameters: ReadonlyMap<string, Expr>;
  /** SPICE numbers and the top-level parameters and functions, for expressions in measures. It has no `probe`. */
  readonly vocabulary: Vocabulary;
  /** Each starts with its place. */
  readonly warnings: readonly string[];
}

/** Reads a netlist file, whose first line is its title. `namedAt` is blamed when the file cannot be read. */
export declare function readNetlist(
  file: string,
  options?: NetlistOptions & { readonly namedAt?: Place },
): Netlist;

/**
 * Reads netlist text. `origin` is the place of its first character; every line is taken to start in that column,
 * as in a block of YAML. Included files are sought beside `origin.file`.
 */
export declare function parseNetlist(
  text: string,
  origin: Place,
  options?: NetlistOptions & { /** The first line is a title. Default: false. */ readonly titled?: boolean },
): Netlist;

export { parseSpiceNumber } from "./number.js";

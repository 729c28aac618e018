import type { ComponentSpec, Setting } from "../fmu/equations/component.js";
import type { Owner } from "../fmu/equations/model.js";
import type { Vocabulary } from "../fmu/equations/parse.js";

/** A list of blocks: a control unit, or the body of a subsystem. */
export interface ControlSpec extends Owner {
  readonly inputs: readonly InputSpec[];
  readonly blocks: readonly (ComponentSpec | SubsystemSpec)[];
  /** Reads the numbers and parameter names in the text of a signal. Blocks and inputs are added to it. */
  readonly vocabulary: Vocabulary;
}

/** The name `i[3]` declares a vector: the inputs `i[1]`, `i[2]` and `i[3]`. */
export interface InputSpec extends Owner {
  readonly unit?: string;
}

/** A block made of blocks. Those inside are read as `name.block`. */
export interface SubsystemSpec extends Owner {
  /** Its values and vocabulary already hold this instance's parameters. */
  readonly body: ControlSpec;
  /** For each input of the body, the outer signal that feeds it: text, or a list of texts. */
  readonly connections: ReadonlyMap<string, Setting>;
  /** The text of an inner signal that the subsystem's own name stands for. */
  readonly output?: Setting;
}

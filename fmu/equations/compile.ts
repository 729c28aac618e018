import type { ModelDescription } from "../model-description.js";
import type { Model } from "./model.js";

export interface CompileOptions {
  /** Inputs that change at events alone. An input that only clocks and timers read is discrete anyway. */
  readonly discreteInputs?: ReadonlySet<string>;
  /**
   * Continuous outputs that nobody follows between events (sampled signals, accumulated heat). The unit need
   * not return early when they bend or jump.
   */
  readonly quietOutputs?: ReadonlySet<string>;
}

/** A model in the form that the kernel runs. */
export interface CompiledUnit {
  readonly description: ModelDescription;
  readonly program: Uint8Array;
}

/** Variability of a model's ports, given which inputs are fed by discrete signals. */
export interface PortAnalysis {
  /** Outputs that change at events alone. */
  readonly discreteOutputs: ReadonlySet<string>;
  /** Inputs whose course between events matters. The others are only sampled, or not read at all. */
  readonly followedInputs: ReadonlySet<string>;
}

export declare function analysePorts(model: Model, discreteInputs: ReadonlySet<string>): PortAnalysis;
export declare function compile(model: Model, options?: CompileOptions): CompiledUnit;

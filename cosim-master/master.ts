import type { MasterOptions, Snapshot, UnitStats } from "./options.js";

export type * from "./options.js";

/** Runs a system of co-simulation units. Bad wiring throws `InputError`, and a failed run `SimulationError`. */
export declare class Master {
  /** Instantiates the units and checks the wiring. Initialization waits for the first `advanceTo`, `get` or `save`. */
  constructor(options: MasterOptions);
  /** The time that all units have reached, s. */
  readonly time: number;
  /** True once a unit has asked to end the simulation. `advanceTo` then returns true at once. */
  readonly ended: boolean;
  /** The master's warnings and the units'. Complete after `finish`. */
  readonly warnings: readonly string[];
  /**
   * Advances to `time` and handles the events there. With `maxSteps`, it may come back sooner, after about that
   * many steps, and then returns false: call it again. Where it pauses does not change the result.
   */
  advanceTo(time: number, maxSteps?: number): boolean;
  /** Any Float64 variable. It works after `finish` too, and after a failure. */
  get(unit: string, variable: string): number;
  /** Before initialization, any parameter or unconnected input; later a tunable one, as an event at `time`. */
  set(unit: string, variable: string, value: number): void;
  save(): Snapshot;
  /** Also on a new master of the same system. */
  restore(snapshot: Snapshot): void;
  stats(): Map<string, UnitStats>;
  /** Delivers the remaining waveforms and terminates the units. Call it after a failure too. */
  finish(): void;
  /** Frees the units. Nothing may be called afterwards. */
  free(): void;
}

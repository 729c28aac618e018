import type { ElectricalDescription, SystemDescription } from "../../system/description.js";

/** The lone netlist that an analysis is run on. */
export interface Subject {
  readonly kernel: WebAssembly.Module;
  readonly system: SystemDescription;
  readonly unit: ElectricalDescription;
}

/** The swept values come first in each row. */
export interface SweepTable {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly number[])[];
}

export interface Findings {
  readonly measures: Record<string, number | null>;
  readonly warnings: readonly string[];
  readonly table?: SweepTable;
}

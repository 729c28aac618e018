import { ARITHMETIC } from "./arithmetic.js";
import type { Block } from "./block.js";
import { CARRIERS } from "./carriers.js";
import { DISCONTINUOUS } from "./discontinuous.js";
import { EDGE_TRIGGERED } from "./edges.js";
import { FILTERS } from "./filters.js";
import { INTEGRATORS } from "./integrators.js";
import { LOGIC } from "./logic.js";
import { MODULATORS } from "./modulators.js";
import { pll } from "./pll.js";
import { REFERENCES } from "./references.js";
import { SAMPLED } from "./sampled.js";
import { SOURCES } from "./sources.js";
import { stateMachine } from "./state-machine.js";
import { TABLES } from "./tables.js";
import { TRANSFORMS } from "./transforms.js";
import { WINDOWS } from "./windows.js";

/** The built-in blocks, under the headings of the reference. */
export const BLOCK_FAMILIES: ReadonlyMap<string, readonly Block[]> = new Map([
  ["Sources", SOURCES],
  ["Arithmetic and tables", [...ARITHMETIC, ...TABLES]],
  ["Limits and steps", DISCONTINUOUS],
  ["Regulators and filters", [...INTEGRATORS, ...FILTERS]],
  ["Sampling", SAMPLED],
  ["Delays and windows", WINDOWS],
  ["Logic", [...LOGIC, ...EDGE_TRIGGERED, stateMachine]],
  ["Modulators", [...CARRIERS, ...MODULATORS]],
  ["Three phases and drives", [...TRANSFORMS, pll, ...REFERENCES]],
]);

export const BLOCKS: readonly Block[] = [...BLOCK_FAMILIES.values()].flat();

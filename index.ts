export { loadModel, parseModel, type LoadOptions } from "./adapters/model/load-model.js";
export type { LoadedModel, RunOptions } from "./analysis/loaded-model.js";
export type { Result, Simulation } from "./analysis/simulation.js";
export type { ResponseOptions, ResponseResult } from "./analysis/response/frequency-response.js";
export type { SteadyOptions, SteadyResult } from "./analysis/steady/steady-state.js";
export type { Snapshot } from "./cosim-master/options.js";
export { InputError, SimulationError } from "./fmu/errors.js";
export type { Fmu, Unit } from "./fmu/unit.js";

import type { ModelDescription } from "../fmu/model-description.js";

/** Where nothing can tell how long a step may be, and none is given, a run is cut into this many. */
export const DEFAULT_STEPS = 1000;

/** What the master can do with a unit. */
export interface Abilities {
  readonly rollback: boolean;
  readonly eventMode: boolean;
  /** It stops at its events, or has announced them; the others show theirs at the end of a step. */
  readonly timelyEvents: boolean;
  /** It can run ahead, be read at any times, and be taken back. */
  readonly probing: boolean;
  /** The step of a unit that moves on a grid of its own. */
  readonly fixedStep: number | undefined;
}

export function abilitiesOf(
  description: ModelDescription,
  step: number | undefined,
  span: number,
): Abilities {
  const { coSimulation } = description;
  const internalStep = coSimulation.fixedInternalStepSize || undefined;
  const eventMode = coSimulation.hasEventMode && description.fmiVersion !== "2.0";
  const fixed = !coSimulation.canHandleVariableCommunicationStepSize || (!!internalStep && !eventMode);
  return {
    rollback: coSimulation.canGetAndSetFMUState,
    eventMode,
    timelyEvents: eventMode && coSimulation.mightReturnEarlyFromDoStep,
    probing: coSimulation.canGetAndSetFMUState && !fixed && !internalStep,
    fixedStep: fixed ? gridStep(step ?? internalStep ?? span / DEFAULT_STEPS, internalStep) : undefined,
  };
}

/** Absorbs the rounding of a quotient that is a whole number on paper. */
const WHOLE_NUMBER_SLACK = 1e-9;

/** The largest multiple of the internal step that is no longer than `wanted`, but at least one. */
function gridStep(wanted: number, internalStep = wanted): number {
  return internalStep * Math.max(1, Math.floor(wanted / internalStep + WHOLE_NUMBER_SLACK));
}

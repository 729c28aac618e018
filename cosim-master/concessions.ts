import { DEFAULT_STEPS } from "./abilities.js";
import { cycles } from "./graph.js";
import { formatSeconds } from "./instant.js";
import { listNames, type Link } from "./link.js";
import type { Member } from "./member.js";
import { HOLD_TOLERANCE } from "./probe.js";

/** Bounds the steps of units whose errors cannot be controlled, and returns warnings of what is given up. */
export function concede(members: readonly Member[], span: number): string[] {
  for (const member of members) {
    if (!needsShortSteps(member) || member.longestStep < Infinity) continue;
    const internalStep = member.unit.description.coSimulation.fixedInternalStepSize ?? 0;
    member.longestStep = Math.max(span / DEFAULT_STEPS, internalStep);
  }
  const heated = members.some((member) => member.trails);
  const warnings = members.flatMap((member) =>
    losses(member, heated, span).map((loss) => `Unit "${member.name}" ${loss}`),
  );
  const continuous = members
    .flatMap((member) => member.outputs)
    .filter((link) => link.continuous && !link.connection.role);
  for (const loop of cycles(continuous, (link) => link.needs())) {
    if (loop.every((link) => link.kind === "fitted")) continue;
    warnings.push(
      `The loop through ${listNames(loop)} may have no state in it, and its units do not let the master solve it ` +
        "after the start. It is closed with a delay of one step, which is unstable if its gain is high.",
    );
  }
  return warnings;
}

function needsShortSteps(member: Member): boolean {
  const { abilities, outputs, recorder } = member;
  if (recorder || outputs.some((link) => link.kind === "extrapolated")) return true;
  return !abilities.timelyEvents && outputs.some(isSwitching);
}

function isSwitching({ kind }: Link): boolean {
  return kind === "stepwise" || kind === "clock";
}

function losses(member: Member, heated: boolean, span: number): string[] {
  const { abilities, inputs, outputs } = member;
  if (inputs.length + outputs.length === 0) return [];
  if (abilities.fixedStep !== undefined) {
    return [
      `has a fixed step of ${formatSeconds(abilities.fixedStep)}. Its inputs are sampled and its outputs held at ` +
        "that rate, so signals through it are up to one step late and shorter pulses can be missed.",
    ];
  }
  const step = `${formatSeconds(Math.min(member.longestStep, span))}`;
  const found: string[] = [];
  const extrapolated = outputs.filter((link) => link.kind === "extrapolated");
  if (extrapolated.length > 0) {
    const cause = abilities.rollback ? "cannot be read ahead of time" : "cannot roll back";
    found.push(
      `${cause}, so ${listNames(extrapolated)} is extrapolated over steps of up to ${step}, and a step that ` +
        "turns out too long is not repeated. A shorter step lessens the error.",
    );
  }
  const switching = outputs.filter(isSwitching);
  if (switching.length > 0 && !abilities.timelyEvents) {
    const cause = abilities.eventMode ? "does not stop at its events" : "has no Event Mode";
    const effect = abilities.rollback
      ? `is found by bisection, and a pulse shorter than ${step} can be missed`
      : `is seen up to ${step} late`;
    found.push(
      `${cause}, so an unannounced change of ${listNames(switching)} ${effect}. A shorter step helps.`,
    );
  }
  const held = member.followed.filter((link) => link.degree === 0 && !link.intermediate);
  if (held.length > 0) {
    found.push(
      `takes no input derivatives, so it sees ${listNames(held)} as stairs. Where the source can roll back, they ` +
        `are at most ${HOLD_TOLERANCE * 100} % of the signal's peak high.`,
    );
  }
  if (heated && !abilities.rollback) {
    found.push(
      "cannot roll back, so a thermal step that turns out too long is not repeated. No energy is lost.",
    );
  }
  return found;
}

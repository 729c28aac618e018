import type { Frame } from "./frame.js";
import type { Assignment } from "./model.js";
import { inDataOrder } from "./order.js";
import type { Range, Row } from "./program-format.js";

/** Writes what runs in events: the values kept from before them, the assignments, and the timers that start them. */
export function writeEvents(
  frame: Frame,
  visible: ReadonlySet<object>,
): Record<"prologue" | "triggered" | "latches" | "settled", Range> {
  const { lowered, writer, coder } = frame;
  const prologue = frame.code(frame.atPresent);
  for (const [variable, value] of lowered.befores) prologue.store(coder.registerOf(variable), value);

  const ordered = (settled: boolean): Assignment[] =>
    inDataOrder(
      lowered.assignments.filter(({ trigger }) => (trigger === "settled") === settled),
      (variable) => lowered.ownerOf(variable),
    );
  const early = ordered(false);
  const rows = early.map((assignment) => assignmentRow(frame, assignment));
  writeTimers(frame, visible);
  return {
    prologue: prologue.close(),
    triggered: writer.add("assignments", rows),
    latches: writer.add(
      "assignments",
      rows.filter((_, index) => early[index].trigger === "always"),
    ),
    settled: writer.add(
      "assignments",
      ordered(true).map((assignment) => assignmentRow(frame, assignment)),
    ),
  };
}

function assignmentRow(frame: Frame, { trigger, target, value }: Assignment): Row<"assignments"> {
  const code = frame.code(frame.atPresent);
  // An integral must be up to date before it is reset.
  if (target.role === "state" && !frame.layoutOf(target)) code.value(target);
  const result = code.value(value);
  return {
    timer: typeof trigger === "object" ? frame.timers.get(trigger)!.index : -1,
    target: frame.targetOf(target),
    value: [code.close(), result],
    name: frame.writer.text(frame.lowered.ownerOf(target).name),
  };
}

function writeTimers(frame: Frame, visible: ReadonlySet<object>): void {
  const { writer, coder, lowered } = frame;
  for (const [trigger, { due, ticks }] of frame.timers) {
    const timing =
      trigger.kind === "clock"
        ? {
            period: coder.statics.value(trigger.period),
            shift: coder.statics.value(trigger.shift),
            visible: true,
            owner: trigger.owner,
          }
        : { period: -1, shift: -1, visible: visible.has(trigger.due), owner: lowered.ownerOf(trigger.due) };
    writer.add("timers", [{ ...timing, due, ticks, owner: writer.text(timing.owner.name) }]);
  }
}

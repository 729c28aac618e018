import type { Line } from "../fmu/equations/component.js";
import { before, select, TIME, type Expr } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";
import { didYouMean, InputError } from "../fmu/errors.js";
import { defineBlock, isTrue, OPTIONAL_SAMPLING, optionalClock, type BlockContext } from "./block.js";

const TRANSITION = /^\s*(\S+?)\s*->\s*(\S+)\s+if\s+(.+)$/s;
const STATE_NAME = /^[\p{L}_][\p{L}\d_]*$/u;

interface Transition {
  /** Undefined for any state. */
  readonly from?: number;
  readonly to: number;
  readonly condition: Expr;
}

function readTransition({ text, place }: Line, states: string[], context: BlockContext): Transition {
  const [, from, to, condition] = TRANSITION.exec(text) ?? [];
  if (!condition)
    throw new InputError(`"${text}" is not a transition. Write "FROM -> TO if CONDITION".`, place);
  const numberOf = (name: string): number => {
    if (states.includes(name)) return states.indexOf(name) + 1;
    throw new InputError(`"${context.owner.name}" has no state "${name}".${didYouMean(name, states)}`, place);
  };
  return {
    from: from === "any" ? undefined : numberOf(from),
    to: numberOf(to),
    condition: isTrue(context.signal({ text: condition, place })),
  };
}

export const stateMachine = defineBlock({
  type: "state-machine",
  description:
    "The number of the present state, from 1. The output `.NAME` is 1 in the state NAME. A transition is taken as " +
    "soon as its condition holds; if sampled, one is taken at each tick at most.",
  keys: {
    states: { kind: "lines", description: "The names of the states. It starts in the first." },
    transitions: {
      kind: "lines",
      description: "Each is `FROM -> TO if CONDITION`, where FROM may be `any`. The first that fits wins.",
    },
    ...OPTIONAL_SAMPLING,
  },
  outputs: { time: "The time since the present state was entered, s." },
  namedOutputs({ settings }) {
    const states = settings.get("states");
    const items = states?.kind === "list" ? states.items : states ? [states] : [];
    return items.map((item) => {
      if (item.kind === "text" && STATE_NAME.test(item.text) && !["any", "time"].includes(item.text))
        return item.text;
      throw new InputError(
        'A state needs a name of letters, digits and "_", other than "any" and "time".',
        item.place,
      );
    });
  },
  width: () => 1,
  build(settings, context) {
    const { model, owner } = context;
    const states = settings.states.map(({ text }) => text);
    const transitions = settings.transitions.map((line) => readTransition(line, states, context));
    const clock = optionalClock(settings, context);
    const [state, entered] = [model.held(owner, "state", 1), model.held(owner, "entered")];
    const next = model.held(owner, "next", 1);
    const chosen = transitions.reduceRight<Expr>(
      (later, { from, to, condition }) =>
        select(from ? math`${state} == ${from} && ${condition}` : condition, to, later),
      state,
    );
    if (clock) {
      model.assign(clock, state, chosen);
      model.assign(
        "always",
        entered,
        select(math`${state} != ${before(state)} && before(${state})`, before(TIME), entered),
      );
    } else {
      // Each transition is a round of its own, so that the conditions are judged afresh in the new state.
      const timer = model.timer(owner, Infinity);
      model.assign(timer, state, next);
      model.assign(timer, entered, TIME);
      model.assign(timer, timer.due, Infinity);
      model.assign("always", next, chosen);
      const judged = math`${state} == ${before(state)} || before(${TIME}) == 0`;
      const due = select(judged, before(TIME), timer.due);
      model.assign("always", timer.due, select(math`${next} != ${state}`, due, Infinity));
      model.assign("settled", timer.due, select(math`${next} != ${state}`, TIME, Infinity));
    }
    states.forEach((name, k) => context.output(name, math`${state} == ${k + 1}`));
    context.output("time", math`${TIME} - ${entered}`);
    return state;
  },
});

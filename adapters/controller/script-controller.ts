import { createHash } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { formatPlace, InputError, SimulationError } from "../../fmu/errors.js";
import type { SampledCode, SampledModel } from "../../fmu/sampled-fmu.js";
import { suggest } from "../../system/phrase.js";
import type { Subject } from "../foreign-code/compiler.js";
import { groupsOf, type ControllerShape, type Group, type Phase } from "./layout.js";
import { describeThrown, ScriptModule } from "./script-module.js";

type Bag = Record<string, unknown>;

/** Loads a controller's TypeScript or JavaScript. It can be rolled back if it exports its `state`. */
export function loadScriptController(
  file: string,
  shape: ControllerShape,
  { what, place }: Subject,
): Pick<SampledModel, "token" | "reversible" | "create"> {
  const script = new ScriptModule(file, place);
  const { output, state } = script.run();
  if (typeof output !== "function")
    throw new InputError(`${what} needs "export function output(c)".`, { file });
  return {
    token: createHash("sha256")
      .update(JSON.stringify([shape, ...script.texts.values()]))
      .digest("hex"),
    reversible: isObject(state),
    create: (values, { instanceName }) => new ScriptCode(script, shape, values, instanceName),
  };
}

class ScriptCode implements SampledCode {
  private readonly exports: Bag;
  private readonly context: object;
  private phase: Phase = "start";
  private failed = false;

  constructor(
    private readonly script: ScriptModule,
    shape: ControllerShape,
    private readonly values: Float64Array,
    private readonly name: string,
  ) {
    this.exports = script.run();
    this.context = this.view(
      "c",
      groupsOf(shape).map((group) => [group.name, this.member(group)]),
    );
  }

  start(): void {
    this.run("start");
  }

  output(): void {
    this.run("output");
  }

  update(): void {
    this.run("update");
  }

  terminate(): void {
    if (!this.failed) this.run("terminate");
  }

  free(): void {}

  save(): Uint8Array {
    try {
      return serialize(this.exports.state);
    } catch (error) {
      throw new InputError(
        `The state of the controller "${this.name}" must be data alone: ${describeThrown(error)}`,
      );
    }
  }

  restore(state: Uint8Array): void {
    overwrite(this.exports.state as Bag, deserialize(state.slice()));
    this.failed = false;
  }

  private run(phase: Phase): void {
    this.phase = phase;
    try {
      const result = (this.exports[phase] as ((context: object) => unknown) | undefined)?.(this.context);
      if (result instanceof Promise) throw new Error("It cannot be async.");
    } catch (error) {
      this.failed = true;
      const [time] = this.values;
      const place = this.script.locate(error);
      const at = place ? ` (${formatPlace(place)})` : "";
      throw new SimulationError(
        `At t = ${time} s, the controller "${this.name}" fails in ${phase}${at}: ${describeThrown(error)}`,
        time,
      );
    }
  }

  private member({ name: group, offset, fields }: Group): PropertyDescriptor {
    if (!fields) return this.number(`c.${group}`, offset, false);
    const members = fields.map(({ name, size }): [string, PropertyDescriptor] => {
      const path = `c.${group}.${name}`;
      if (!size) return [name, this.number(path, offset++, group === "out")];
      const elements = Array.from({ length: size }, (_, index) =>
        this.number(`${path}[${index}]`, offset++, group === "out"),
      );
      const array = Object.preventExtensions(
        Object.defineProperties([] as unknown[], { ...elements } as unknown as PropertyDescriptorMap),
      );
      const set = (given: ArrayLike<unknown>): void =>
        elements.forEach((_, index) => (array[index] = given[index]));
      return [name, { enumerable: true, get: () => array, set }];
    });
    return { enumerable: true, value: this.view(`c.${group}`, members) };
  }

  private number(path: string, index: number, isOutput: boolean): PropertyDescriptor {
    const { values } = this;
    const set = (value: unknown): void => {
      if (!isOutput) throw new Error(`${path} can only be read.`);
      if (this.phase === "update") throw new Error(`${path} is set in update. Set outputs in output.`);
      if (!Number.isFinite(value) && typeof value !== "boolean")
        throw new Error(`${path} must be a finite number, not ${String(value)}.`);
      values[index] = Number(value);
    };
    return { enumerable: true, get: () => values[index], set };
  }

  /** An object on which a misspelt name is an error, and not `undefined`. */
  private view(path: string, members: readonly [string, PropertyDescriptor][]): object {
    const refuse = (name: string | symbol): never => {
      throw new Error(
        `${path} has no "${String(name)}".${suggest(
          String(name),
          members.map(([known]) => known),
          "names",
        )}`,
      );
    };
    const guard = new Proxy({} as Bag, {
      get: (plain, name) =>
        typeof name === "symbol" || name in plain || PROBED.includes(name)
          ? plain[name as string]
          : refuse(name),
      set: (_, name) => refuse(name),
    });
    return Object.create(guard, Object.fromEntries(members));
  }
}

/** Names that printing an object looks for. */
const PROBED = ["toJSON", "href"];

function isObject(value: unknown): value is Bag {
  return typeof value === "object" && value !== null;
}

/** Restores in place, so that objects keep their classes and the code's references to them stay good. */
function overwrite(target: Bag, saved: Bag): void {
  if (Array.isArray(target)) target.length = saved.length as number;
  for (const key of Object.keys(target)) if (!Object.hasOwn(saved, key)) delete target[key];
  for (const [key, value] of Object.entries(saved)) {
    const present = target[key];
    const whole =
      value instanceof Map ||
      value instanceof Set ||
      value instanceof Date ||
      (ArrayBuffer.isView(value) && value.byteLength !== (present as Bag | undefined)?.byteLength);
    if (isObject(value) && isObject(present) && !whole && Array.isArray(value) === Array.isArray(present))
      overwrite(present, value);
    else target[key] = value;
  }
}

import { restoreMeasure } from "../../analysis/stored-measures.js";
import { toExpr } from "../../fmu/equations/expression.js";
import { InputError } from "../../fmu/errors.js";
import type {
  ConnectionDescription,
  ForeignDescription,
  Scope,
  SystemDescription,
} from "../../system/description.js";
import { placed, suggest } from "../../system/phrase.js";
import { compose, findConversion, type Conversion } from "../../system/units-of-measure.js";
import type { Element } from "../datasheet/xml-element.js";
import type { Archive } from "./archive.js";
import { readFmuFile, type FmuFile, type Interface } from "./fmu-file.js";
import { describeFmu, type Assignment, type ForeignSetup } from "./foreign-unit.js";
import { readBindings, readTransform, readXml, sourceOf, type Bound } from "./ssp-parameters.js";
import { annotations, descend, flag, localName, number, required } from "./xml-values.js";

const FMU_TYPE = "application/x-fmu-sharedlibrary";
/** The version of the `<Run>` annotation that this release reads. */
const RUN_VERSION = "1";
const IMPLEMENTATIONS = new Map<string, Interface>([
  ["CoSimulation", "co-simulation"],
  ["ModelExchange", "model-exchange"],
]);
/** The kinds of connector through which values enter a component or system. */
const INWARD = ["input", "parameter", "structuralParameter"];

type Setup = Omit<ForeignSetup, "assignments" | "prefix">;

interface Component {
  /** With the names of the systems around it, but for the outermost. */
  readonly name: string;
  readonly element: Element;
  readonly file: FmuFile;
}

/** A connector of a component, or of a system. `path` is its full name. */
interface End {
  readonly path: string;
  readonly name: string;
  readonly component?: Component;
}

interface Wire {
  readonly from: End;
  readonly to: End;
  readonly element: Element;
}

/** Reads an SSP 1 or SSP 2 package. Systems within systems are flattened. */
export function readSsp(
  archive: Archive,
  setup: Setup,
  scope: Scope,
): Pick<SystemDescription, "units" | "connections" | "measures" | "changes" | "stop"> {
  const root = readXml(archive, "SystemStructure.ssd");
  if (!/^[12]\./.test(required(root, "version")))
    root.fail(`This is SSP ${root.attribute("version")}, and this release reads SSP 1 and 2.`);
  const system = descend(root, "System")[0] ?? root.fail("There is no <System>.");
  const structure = new Structure(archive, system);
  if (structure.components.length === 0) system.fail("The system has no components.");
  const run = annotations(system, "Run").find((each) => {
    if (each.attribute("version") === RUN_VERSION) return true;
    setup.warnings.push(
      placed("These measures and changes come from a later release, and are left out.", each.place),
    );
  });

  const used = new Set<Bound>();
  const units = structure.components.map(({ name, element, file }): ForeignDescription => {
    const assignments = structure.valuesFor(name, used).map((bound) => assign(bound, file));
    const chosen = IMPLEMENTATIONS.get(element.attribute("implementation") ?? "");
    // The FMUs of one exported system share its parameters, under their full names.
    const prefix = run ? "" : `${name}.`;
    const unit = describeFmu({ name, place: element.place }, file, {
      ...setup,
      assignments,
      prefix,
      interface: chosen,
    });
    return { ...unit, step: number(annotations(element, "Unit")[0], "longestStep") };
  });
  for (const bound of structure.bound.values())
    if (!used.has(bound))
      setup.warnings.push(
        placed(`No component has the parameter "${bound.name}", so it is left out.`, bound.place),
      );
  const [experiment] = descend(root, "DefaultExperiment");
  if (number(experiment, "startTime"))
    setup.warnings.push(placed("The run starts at 0 s, not at this start time.", experiment.place));
  return {
    units,
    stop: number(experiment, "stopTime"),
    connections: structure.connections(scope),
    ...readRun(run),
  };
}

class Structure {
  readonly components: Component[] = [];
  /** By full name. A system's values replace those of its elements. */
  readonly bound = new Map<string, Bound>();
  /** By the path of the connector that each feeds. */
  private readonly wires = new Map<string, Wire>();
  private readonly files = new Map<string, FmuFile>();

  constructor(
    private readonly archive: Archive,
    system: Element,
  ) {
    this.addSystem(system, "");
  }

  /** The values bound to a component's variables, or to the systems' connectors that feed them. */
  valuesFor(name: string, used: Set<Bound>): Bound[] {
    const { file } = this.components.find((component) => component.name === name)!;
    const settable = new Set(
      file.declaration.variables.filter((each) => each.settable).map((each) => each.name),
    );
    const direct = [...this.bound]
      .filter(([path]) => path.startsWith(`${name}.`))
      .map(([path, bound]) => ({ bound, name: path.slice(name.length + 1), transforms: bound.transforms }))
      .filter(({ name }) => settable.has(name) || settable.has(name.replace(/\[[\d,]+\]$/, "")));
    const wired = [...this.wires.values()].flatMap(({ to }) => {
      const route = to.component?.name === name ? this.routeTo(to) : [];
      const first = route.findIndex(({ from }) => !from.component && this.bound.has(from.path));
      if (first < 0 || route[0].from.component) return [];
      const bound = this.bound.get(route[first].from.path)!;
      return { bound, name: to.name, transforms: [...bound.transforms, ...transformsOf(route.slice(first))] };
    });
    return [...direct, ...wired].map(
      ({ bound, name, transforms }) => (used.add(bound), { ...bound, name, transforms }),
    );
  }

  connections(scope: Scope): ConnectionDescription[] {
    return [...this.wires.values()].flatMap(({ to, element }) => {
      const route = to.component ? this.routeTo(to) : [];
      const from = route[0]?.from;
      if (!from?.component) return [];
      const { place } = element;
      const role = annotations(element, "Link")[0]?.attribute("role");
      return {
        inputs: [{ unit: to.component!.name, name: to.name, place }],
        sources: [{ text: from.name, verbatim: true, place, scope: { ...scope, unit: from.component.name } }],
        transform: transformsOf(route).reduce(compose, { factor: 1, offset: 0 }),
        ignoresUnits: route.some((wire) => flag(wire.element, "suppressUnitConversion")),
        role: role === "heat" || role === "temperature" ? role : undefined,
      };
    });
  }

  /** The wires that lead to a connector, through the connectors of systems, the furthest first. */
  private routeTo(end: End): Wire[] {
    const route: Wire[] = [];
    for (
      let wire = this.wires.get(end.path);
      wire;
      wire = wire.from.component ? undefined : this.wires.get(wire.from.path)
    ) {
      if (route.includes(wire))
        wire.element.fail("These connections go round in a circle, through no component.");
      route.unshift(wire);
    }
    return route;
  }

  private addSystem(system: Element, prefix: string): void {
    const elements = new Map<string, Element>();
    for (const element of descend(system, "Elements").flatMap((list) => list.children())) {
      const name = required(element, "name");
      if (elements.has(name)) element.fail(`Two elements are named "${name}". Rename one.`);
      elements.set(name, element);
      if (localName(element) === "System") this.addSystem(element, `${prefix}${name}.`);
      else this.addComponent(element, prefix + name);
    }
    for (const element of descend(system, "Connections", "Connection")) {
      const [start, end] = ["start", "end"].map((side) =>
        this.readEnd(element, side, { system, prefix, elements }),
      );
      // The standard lets a connection be written in either direction.
      const [from, to] = start.takes && !end.takes ? [end, start] : [start, end];
      if (this.wires.has(to.path))
        element.fail(`"${to.path}" is fed twice. Remove one of the two connections.`);
      this.wires.set(to.path, { from, to, element });
    }
    this.bind(system, prefix);
  }

  private addComponent(element: Element, name: string): void {
    if (localName(element) !== "Component" || (element.attribute("type") ?? FMU_TYPE) !== FMU_TYPE)
      element.fail(
        `"${name}" is neither an FMU nor a system written in place, and nothing else is supported.`,
      );
    const source = sourceOf(element, this.archive);
    if (!this.files.has(source)) this.files.set(source, readFmuFile(this.archive.open(source)));
    this.components.push({ name, element, file: this.files.get(source)! });
    this.bind(element, `${name}.`);
  }

  private bind(owner: Element, prefix: string): void {
    for (const bound of readBindings(owner, this.archive)) this.bound.set(prefix + bound.name, bound);
  }

  private readEnd(
    connection: Element,
    side: string,
    { system, prefix, elements }: { system: Element; prefix: string; elements: ReadonlyMap<string, Element> },
  ): End & { takes: boolean } {
    const [owner, name] = [connection.attribute(`${side}Element`), required(connection, `${side}Connector`)];
    const element = owner ? elements.get(owner) : system;
    if (!element)
      connection.fail(`There is no element "${owner}".${suggest(owner!, elements.keys(), "elements")}`);
    const component = this.components.find((each) => each.element === element);
    const kind =
      component?.file.declaration.variables.find((variable) => variable.name === name)?.causality ??
      descend(element, "Connectors", "Connector")
        .find((connector) => connector.attribute("name") === name)
        ?.attribute("kind");
    if (!kind) connection.fail(`"${owner || system.attribute("name")}" has no connector "${name}".`);
    // Seen from inside, a system's input gives values.
    return {
      path: owner ? `${prefix}${owner}.${name}` : prefix + name,
      name,
      component,
      takes: INWARD.includes(kind) === !!owner,
    };
  }
}

const transformsOf = (route: readonly Wire[]): Conversion[] =>
  route.flatMap(({ element }) => readTransform(element) ?? []);

function assign(
  { name, place, items, unit, units, transforms }: Bound,
  { declaration }: FmuFile,
): Assignment {
  const wanted = declaration.variables.find((variable) => variable.name === name)?.unit;
  const conversion = findConversion(unit, wanted, place, new Map([...declaration.units, ...units]));
  if (!conversion) throw new InputError(`"${name}" is in ${wanted}, but this value is in ${unit}.`, place);
  const { factor, offset } = transforms.reduce(compose, conversion);
  const read = (text: string): number => {
    if (text.trim() === "" || Number.isNaN(Number(text)))
      throw new InputError(`"${text}" is no value for "${name}".`, place);
    return factor * Number(text) + offset;
  };
  return { name, place, items: items.map((text) => ({ text, number: () => toExpr(read(text)) })) };
}

/** The measures and timed changes of a system that Commutate has exported. */
function readRun(run: Element | undefined): Pick<SystemDescription, "measures" | "changes"> {
  const measures = descend(run, "Measure").map((measure) => {
    const gathered = descend(measure, "Gathered").map((each) => ({
      unit: required(each, "component"),
      variable: required(each, "variable"),
    }));
    const words = descend(measure, "Word").map((each) => ({
      text: required(each, "text"),
      value: each.numberAttribute("value"),
      parameter: each.attribute("parameter"),
    }));
    const [name, text] = [required(measure, "name"), required(measure, "text")];
    return restoreMeasure(
      { name, text, prefix: measure.attribute("prefix") ?? "", gathered, words },
      measure.place,
    );
  });
  const changes = descend(run, "Change").map((change) => ({
    name: required(change, "variable"),
    time: change.numberAttribute("time"),
    value: change.numberAttribute("value"),
    place: change.place,
  }));
  return { measures, changes };
}

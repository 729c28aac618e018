import { posix } from "node:path";
import type { Place } from "../../fmu/errors.js";
import type { Conversion, UnitOfMeasure } from "../../system/units-of-measure.js";
import { Element } from "../datasheet/xml-element.js";
import { decodeText } from "../text/read-text.js";
import type { Archive } from "./archive.js";
import { descend, flag, localName, number, readUnits, required } from "./xml-values.js";

/** A value of a parameter set, under the name that it has where it is bound. */
export interface Bound {
  readonly name: string;
  readonly place: Place;
  /** The elements, as text. */
  readonly items: readonly string[];
  readonly unit?: string;
  /** What the set says that its units of measure are. */
  readonly units: ReadonlyMap<string, UnitOfMeasure>;
  /** Applied after any conversion of units. */
  readonly transforms: readonly Conversion[];
}

/** The name in the archive that an element's `source` means. Nothing outside the archive is ever opened. */
export function sourceOf(element: Element, archive: Archive): string {
  const source = required(element, "source");
  let name: string;
  try {
    name = posix.normalize(decodeURIComponent(source).replaceAll("\\", "/"));
  } catch {
    name = source;
  }
  if (/^([a-z][\w+.-]*:|\/|\.\.\/)/i.test(name))
    element.fail(`"${source}" lies outside the archive. Put the file under resources/.`);
  return archive.has(name) ? name : element.fail(`The archive has no file "${name}".`);
}

export function readXml(archive: Archive, name: string): Element {
  return Element.parse(decodeText(archive.read(name)), `${archive.file}/${name}`);
}

/** The transformation in a connection or a mapping entry. */
export function readTransform(element: Element): Conversion | undefined {
  const transform = element.children().find((child) => localName(child).endsWith("Transformation"));
  if (!transform) return undefined;
  if (localName(transform) !== "LinearTransformation")
    transform.fail(`<${transform.name}> is not supported. Use a linear transformation, or none.`);
  return { factor: number(transform, "factor") ?? 1, offset: number(transform, "offset") ?? 0 };
}

/** The values that a system's or component's bindings give. Later ones replace earlier ones. */
export function readBindings(owner: Element, archive: Archive): Bound[] {
  return descend(owner, "ParameterBindings", "ParameterBinding").flatMap((binding) => {
    const contentOf = (element: Element, ...path: string[]): Element | undefined => {
      if (element.attribute("sourceBase") === "component")
        element.fail(`A file inside a component is not supported. Put it under the archive's resources/.`);
      return element.attribute("source")
        ? readXml(archive, sourceOf(element, archive))
        : descend(element, ...path)[0];
    };
    const set = contentOf(binding, "ParameterValues", "ParameterSet");
    const units = readUnits(descend(set, "Units", "Unit"));
    const entries = descend(binding, "ParameterMapping").flatMap((mapping) =>
      descend(contentOf(mapping, "ParameterMapping"), "MappingEntry"),
    );
    return descend(set, "Parameters", "Parameter").flatMap((parameter) => {
      const bound = readParameter(parameter, binding.attribute("prefix") ?? "", units);
      const mapped = entries.filter((entry) => required(entry, "source") === bound.name);
      if (mapped.length === 0) return bound;
      return mapped.map((entry) => ({
        ...bound,
        name: required(entry, "target"),
        unit: flag(entry, "suppressUnitConversion") ? undefined : bound.unit,
        transforms: [readTransform(entry) ?? []].flat(),
      }));
    });
  });
}

function readParameter(parameter: Element, prefix: string, units: Bound["units"]): Bound {
  const typed =
    parameter.children().find((child) => !["Annotations", "Dimension"].includes(localName(child))) ??
    parameter.fail("The parameter has no value.");
  const listed = descend(typed, "Value").map((value) => required(value, "value"));
  const whole = ["String", "Binary", "Enumeration"].includes(localName(typed));
  const items =
    listed.length > 0
      ? listed
      : whole
        ? [required(typed, "value")]
        : required(typed, "value").trim().split(/\s+/);
  return {
    name: prefix + required(parameter, "name"),
    place: parameter.place,
    items,
    unit: typed.attribute("unit"),
    units,
    transforms: [],
  };
}

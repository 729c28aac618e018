import { expect, test } from "vitest";
import { loadModel } from "../../../index.js";
import { commutate, systemFolder } from "../../support/load-system.js";
import { lagFmu, zip } from "./lag-fmu.js";

const values = (real: string, list: Record<string, number>): string =>
  `<ssv:ParameterSet version="1.0"><ssv:Parameters>${Object.entries(list)
    .map(([name, value]) => `<ssv:Parameter name="${name}"><ssv:${real} value="${value}"/></ssv:Parameter>`)
    .join("")}</ssv:Parameters></ssv:ParameterSet>`;
const bind = (content: string, attributes = ""): string =>
  `<ssd:ParameterBindings><ssd:ParameterBinding ${attributes}>${content}</ssd:ParameterBinding></ssd:ParameterBindings>`;

/** source.y, a constant 3 K, goes through a subsystem's connector and 2 y + 1 into a lag. */
function pack(version: 1 | 2, connector = "y"): Uint8Array {
  const real = version === 1 ? "Real" : "Float64";
  const inline = (list: Record<string, number>) =>
    bind(`<ssd:ParameterValues>${values(real, list)}</ssd:ParameterValues>`);
  const mapping = `<ssd:ParameterMapping><ssm:ParameterMapping><ssm:MappingEntry source="level" target="source.offset">
    <ssc:LinearTransformation factor="0.5"/></ssm:MappingEntry></ssm:ParameterMapping></ssd:ParameterMapping>`;
  return zip({
    "resources/a lag.fmu": lagFmu({ version: version === 1 ? 2 : 3 }),
    "resources/set.ssv": values(real, { level: 6, "inner.speed": 0.5, spare: 1 }),
    "SystemStructure.ssd": `<ssd:SystemStructureDescription version="${version}.0" name="s"><ssd:System name="top">
      ${bind(mapping, 'source="resources/set.ssv"')}
      <ssd:Elements>
        <ssd:Component name="source" source="resources/a%20lag.fmu">${inline({ offset: 99, u: 0 })}</ssd:Component>
        <ssd:System name="inner">
          <ssd:Connectors><ssd:Connector name="in" kind="input"/><ssd:Connector name="speed" kind="parameter"/></ssd:Connectors>
          <ssd:Elements><ssd:Component name="lag" source="resources/a%20lag.fmu" implementation="ModelExchange">${inline({ gain: 10 })}</ssd:Component></ssd:Elements>
          <ssd:Connections>
            <ssd:Connection startElement="lag" startConnector="u" endConnector="in"/>
            <ssd:Connection startConnector="speed" endElement="lag" endConnector="tau"/>
          </ssd:Connections>
        </ssd:System>
      </ssd:Elements>
      <ssd:Connections><ssd:Connection startElement="source" startConnector="${connector}" endElement="inner" endConnector="in">
        <ssc:LinearTransformation factor="2" offset="1"/></ssd:Connection></ssd:Connections>
    </ssd:System><ssd:DefaultExperiment stopTime="1"/></ssd:SystemStructureDescription>`,
  });
}

test.each([1, 2] as const)(
  "SSP %i with no annotations: nesting, parameter sets, mappings and transformations",
  (version) => {
    const path = systemFolder({}, { "s.ssp": pack(version) })("s.ssp");
    for (const [set, gain] of [
      [{}, 10],
      [{ "inner.lag.gain": 1 }, 1],
    ] as const) {
      const simulation = loadModel(path, { set }).start({ signals: ["inner.lag.x"] });
      simulation.advanceTo(simulation.stop);
      expect(simulation.get("inner.lag.x") / gain).toBeCloseTo(7 * (1 - Math.exp(-2)), 7);
      expect(simulation.finish().warnings).toEqual([
        expect.stringMatching(/set\.ssv:1:\d+: No component has the parameter "spare"/),
      ]);
    }
    expect(commutate(["check", path]).stdout).toMatch(/a valid SSP[^]*inner\.lag: FMI \d\.0 model-exchange/);
  },
);

test("a connection to nothing is refused at its line", () => {
  expect(() => loadModel(systemFolder({}, { "s.ssp": pack(2, "z") })("s.ssp"))).toThrow(
    /SystemStructure\.ssd:\d+:\d+: "source" has no connector "z"/,
  );
});

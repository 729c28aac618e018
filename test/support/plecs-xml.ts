/** Writes small PLECS thermal descriptions. Axes are lists, and values are functions of the point. */
const row = (values: number[]) => values.join(" ");

export function energyXml(tag, [currents, voltages, temperatures], energy, extra = "") {
  const rows = temperatures.map(
    (t) =>
      `<Temperature>${voltages.map((v) => `<Voltage>${row(currents.map((i) => energy(i, v, t)))}</Voltage>`).join("")}</Temperature>`,
  );
  return `<${tag}>${extra}
    <CurrentAxis>${row(currents)}</CurrentAxis>
    <VoltageAxis>${row(voltages)}</VoltageAxis>
    <TemperatureAxis>${row(temperatures)}</TemperatureAxis>
    <Energy scale="0.001">${rows.join("\n")}</Energy></${tag}>`;
}

export function dropXml([currents, temperatures], drop, attributes = "") {
  const rows = temperatures.map((t) => `<Temperature>${row(currents.map((i) => drop(i, t)))}</Temperature>`);
  return `<ConductionLoss ${attributes}>
    <CurrentAxis>${row(currents)}</CurrentAxis>
    <TemperatureAxis>${row(temperatures)}</TemperatureAxis>
    <VoltageDrop scale="1">${rows.join("\n")}</VoltageDrop></ConductionLoss>`;
}

export const ONE_CELL =
  '<ThermalModel><Branch type="Cauer"><RCElement R="0.5" C="0.01"/></Branch></ThermalModel>';

export function datasheetXml(type: string, losses: string[], rest = ONE_CELL) {
  return `<?xml version="1.0" encoding="UTF-8"?>
<SemiconductorLibrary xmlns="http://www.plexim.com/xml/semiconductors/" version="1.1">
<Package class="${type}" vendor="none" partnumber="invented">
<SemiconductorData type="${type}">${losses.join("\n")}</SemiconductorData>
${rest}
</Package></SemiconductorLibrary>`;
}

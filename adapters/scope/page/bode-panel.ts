import type { Point } from "../../../analysis/response/margins.js";
import type { Figure } from "../report.js";
import { Chart } from "./chart.js";
import { button, download, html } from "./dom.js";
import { formatValue } from "./format.js";
import { chartHeight, type Panel } from "./panel.js";

/** Gain and phase, with each margin marked at its crossover. */
export function bodePanel(response: readonly Point[], measures: readonly Figure[]): Panel {
  const valueOf = (name: string): number | null => measures.find((each) => each.name === name)?.value ?? null;
  const marks = [
    { x: valueOf("crossover"), label: `phase margin ${formatValue(valueOf("phase_margin"), "°", 3)}` },
    { x: valueOf("phase_crossover"), label: `gain margin ${formatValue(valueOf("gain_margin"), "dB", 3)}` },
  ].flatMap(({ x, label }) => (x === null ? [] : [{ x, label }]));
  const frequencies = response.map(({ frequency }) => frequency);
  const saveCsv = (): void => {
    const rows = response.map(({ frequency, gain, phase }) => `${frequency},${gain},${phase}\n`);
    download("response.csv", new Blob(["frequency,gain,phase\n", ...rows], { type: "text/csv" }));
  };
  return (parent) => {
    const pointer = html("output");
    parent.append(html("div", { class: "bar" }, button("Save CSV", saveCsv), pointer));
    return (["gain", "phase"] as const).map((part, style) => {
      const chart = new Chart(parent, {
        lines: [{ label: part, style, shape: response.length === 1 ? "dots" : undefined }],
        x: { unit: "Hz", logarithmic: true },
        y: { unit: part === "gain" ? "dB" : "°" },
        height: chartHeight(2, 150),
        marks: () => marks,
        labelsMarks: part === "gain",
      });
      chart.plot.over.addEventListener("pointermove", ({ offsetX }) => {
        const away = ({ frequency }: Point): number =>
          Math.abs(chart.plot.valToPos(frequency, "x") - offsetX);
        const { frequency, gain, phase } = response.reduce((best, point) =>
          away(point) < away(best) ? point : best,
        );
        pointer.value = `${formatValue(frequency, "Hz")}: ${formatValue(gain, "dB", 4)}, ${formatValue(phase, "°", 4)}`;
      });
      return chart.show([[frequencies, response.map((point) => point[part] ?? NaN)]]);
    });
  };
}

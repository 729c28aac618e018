import type { Parameter } from "../report.js";
import type { ViewEvent } from "../view-messages.js";
import { button, html, section, table } from "./dom.js";
import { formatValue } from "./format.js";
import type { Page } from "./page.js";

/** Makes a page follow its server: the parameters become fields, and each run replaces the plots. */
export class LiveControls {
  /** The texts that replace the files' values, by parameter. */
  private changed = new Map<string, string>();
  private readonly fields = new Map<string, HTMLInputElement>();
  private readonly list = html("div");
  private readonly progress = html("progress", { "aria-label": "Progress" });
  private readonly status = html("output", { "aria-label": "Status" });
  private readonly stop = button("Stop", () => this.post("stop"));

  constructor(private readonly page: Page) {
    const reset = button("Reset", () => (this.changed.clear(), this.run()));
    const bar = html(
      "div",
      { class: "bar" },
      button("Run", () => this.run()),
      this.stop,
      reset,
      this.status,
    );
    page.controls.append(section("Parameters", this.list, bar, this.progress));
    const events = new EventSource("events");
    // Showing a report takes time, and later events must not overtake it.
    let handled = Promise.resolve();
    events.onmessage = ({ data }) => (handled = handled.then(() => this.hear(JSON.parse(data) as ViewEvent)));
    events.onerror = () => this.setStatus("No server");
  }

  private async hear(event: ViewEvent): Promise<void> {
    switch (event.kind) {
      case "started":
        this.changed = new Map(event.set.map((text) => text.split(/=(.*)/s, 2) as [string, string]));
        this.progress.value = 0;
        return this.setStatus("Running");
      case "progress":
        return void (this.progress.value = event.fraction);
      case "stopped":
        return this.setStatus("Stopped");
      case "error":
        this.page.alert.replaceChildren(html("pre", { class: "failure" }, event.text));
        return this.setStatus("Failed");
      case "report":
        await this.page.show(event.report);
        this.showParameters(event.report.parameters);
        return this.setStatus(event.report.failure ? "Failed" : "Done");
    }
  }

  private setStatus(text: string): void {
    this.status.value = text;
    this.progress.hidden = this.stop.disabled = text !== "Running";
  }

  /** The fields stay while the names do, so that none loses the focus or what is being typed. */
  private showParameters(parameters: readonly Parameter[]): void {
    if (String(parameters.map(({ name }) => name)) !== String([...this.fields.keys()])) {
      this.fields.clear();
      this.list.replaceChildren(
        table(
          "Parameters",
          [],
          parameters.map(({ name }) => [name, this.addField(name)]),
        ),
      );
    }
    for (const { name, value, computed } of parameters) {
      const field = this.fields.get(name)!;
      const isBeingTyped = field === document.activeElement && field.value !== field.defaultValue;
      field.defaultValue = this.changed.get(name) ?? formatValue(value, "", 12);
      if (!isBeingTyped) field.value = field.defaultValue;
      field.disabled = computed;
      field.style.fontWeight = this.changed.has(name) ? "bold" : "";
    }
  }

  private addField(name: string): HTMLInputElement {
    const field = html("input", { "aria-label": name });
    field.addEventListener("change", () => {
      field.defaultValue = field.value;
      if (field.value.trim() === "") this.changed.delete(name);
      else this.changed.set(name, field.value);
      this.run();
    });
    this.fields.set(name, field);
    return field;
  }

  private run(): void {
    this.post("run", JSON.stringify({ set: [...this.changed].map(([name, text]) => `${name}=${text}`) }));
  }

  private post(path: string, body?: string): void {
    fetch(path, { method: "POST", body }).catch(() => this.setStatus("No server"));
  }
}

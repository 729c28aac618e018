import type { Report } from "../report.js";
import { LiveControls } from "./live.js";
import { Page } from "./page.js";

const report = JSON.parse(document.getElementById("report")!.textContent!) as Report | null;
const page = new Page();
if (report) void page.show(report);
else new LiveControls(page);

import type { Report } from "../report.js";
import { Page } from "./page.js";

const report = JSON.parse(document.getElementById("report")!.textContent!) as Report;
void new Page().show(report);

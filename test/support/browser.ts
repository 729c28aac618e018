import { execFileSync } from "node:child_process";
import { chromium, type Browser } from "playwright-core";

/** The system's Chromium, with its background traffic turned off. */
export function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
    ],
  });
}

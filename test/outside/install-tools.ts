import { execFileSync, spawnSync } from "node:child_process";

/** Commands, each from the Debian package of its name. */
const TOOLS = ["ngspice", "g++", "redis-server", "chromium"];

/** Installs the tools that are missing. */
export default function installTools(): void {
  const missing = TOOLS.filter((tool) => spawnSync(tool, ["--version"]).error);
  if (missing.length === 0) return;
  const asRoot = process.getuid?.() === 0 ? [] : ["sudo", "--non-interactive"];
  try {
    for (const words of [["update"], ["install", "--yes", "--no-install-recommends", ...missing]]) {
      const [command, ...rest] = [...asRoot, "apt-get", ...words];
      execFileSync(command, rest, {
        stdio: "inherit",
        env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
      });
    }
  } catch (cause) {
    throw new Error(`These tests need ${missing.join(" and ")} on the PATH, and apt-get has failed.`, {
      cause,
    });
  }
}

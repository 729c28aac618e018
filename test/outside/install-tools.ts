import { execFileSync, spawnSync } from "node:child_process";

/** Installs Debian's ngspice when it is missing. */
export default function installTools(): void {
  if (!spawnSync("ngspice", ["--version"]).error) return;
  const asRoot = process.getuid?.() === 0 ? [] : ["sudo", "--non-interactive"];
  try {
    for (const words of [["update"], ["install", "--yes", "--no-install-recommends", "ngspice"]]) {
      const [command, ...rest] = [...asRoot, "apt-get", ...words];
      execFileSync(command, rest, {
        stdio: "inherit",
        env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
      });
    }
  } catch (cause) {
    throw new Error("These tests need ngspice, and apt-get could not install it. Put it on the PATH.", {
      cause,
    });
  }
}

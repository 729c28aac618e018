// Bundles the scope's page, with uPlot and its licence, into build/scope.js and build/scope.css.
import { readFileSync } from "node:fs";
import { build } from "esbuild";

await build({
  entryPoints: [
    { in: "adapters/scope/page/main.ts", out: "scope" },
    { in: "adapters/scope/page/style.css", out: "scope" },
  ],
  outdir: "build",
  bundle: true,
  minify: true,
  target: "es2022",
  banner: { js: `/* Includes uPlot.\n${readFileSync("node_modules/uplot/LICENSE", "utf8")}*/` },
});

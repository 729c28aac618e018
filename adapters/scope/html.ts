import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Report } from "./report.js";

function readBuilt(name: string): string {
  return readFileSync(createRequire(import.meta.url).resolve(name), "utf8");
}

/**
 * The whole page. Users' text is only ever in the JSON, where no `<` is left to end the element. The policy lets
 * nothing run but our script, and nothing load. With no report, the page asks its server for one.
 */
export function formatPage(report?: Report): string {
  const script = readBuilt("#scope.js");
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}'`,
    "style-src 'unsafe-inline'",
    "img-src data:",
    ...(report ? [] : ["connect-src 'self'"]),
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">
<link rel="icon" href="data:,">
<title>Commutate</title>
<style>${readBuilt("#scope.css")}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="report">${JSON.stringify(report ?? null).replaceAll("<", "\\u003c")}</script>
<script>${script}</script>
</body>
</html>
`;
}

import { builtinModules } from "node:module";
import { dirname, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import javascript from "@eslint/js";
import typescript from "typescript-eslint";

const ROOT = dirname(fileURLToPath(import.meta.url));
const DOMAINS = ["electrical", "control", "thermal", "magnetic"];

/** The folders that each folder may import, besides itself. */
const MAY_IMPORT = new Map([
  ["fmu", []],
  ...DOMAINS.map((domain) => [domain, ["fmu"]]),
  ["devices", ["fmu", ...DOMAINS]],
  ["system", ["fmu", ...DOMAINS, "devices"]],
  ["cosim-master", ["fmu"]],
  ["analysis", ["fmu", ...DOMAINS, "devices", "system", "cosim-master"]],
  ["adapters", ["fmu", ...DOMAINS, "devices", "system", "cosim-master", "analysis"]],
]);

const folderOf = (path) => relative(ROOT, path).split(sep)[0];

/** A rule that reports what `findFault(specifier, file)` says of each import, static or dynamic. */
function importRule(findFault) {
  return {
    create(context) {
      function check({ source }) {
        const message = typeof source?.value === "string" && findFault(source.value, context.filename);
        if (message) context.report({ node: source, message });
      }
      return {
        ImportDeclaration: check,
        ImportExpression: check,
        ExportAllDeclaration: check,
        ExportNamedDeclaration: check,
      };
    },
  };
}

const layers = importRule((specifier, file) => {
  if (!specifier.startsWith(".")) return undefined;
  const [from, to] = [folderOf(file), folderOf(resolve(dirname(file), specifier))];
  return from === to || MAY_IMPORT.get(from).includes(to) ? undefined : `${from}/ may not import ${to}.`;
});

const portable = importRule((specifier) =>
  specifier.startsWith("node:") || builtinModules.includes(specifier)
    ? "Only adapters/ may import Node's modules: the rest must run in a browser."
    : undefined,
);

export default typescript.config(
  { ignores: ["dist/", "build/", "coverage/", ".venv/"] },
  javascript.configs.recommended,
  typescript.configs.recommended,
  {
    plugins: { commutate: { rules: { layers, portable } } },
    rules: {
      "no-eval": "error",
      "no-new-func": "error",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  { files: ["test/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  {
    files: ["**/*.{js,mjs}"],
    languageOptions: {
      globals: Object.fromEntries(
        ["process", "console", "performance", "URL", "Buffer", "WebAssembly"].map((name) => [
          name,
          "readonly",
        ]),
      ),
    },
  },
  {
    files: [...MAY_IMPORT.keys()].map((folder) => `${folder}/**/*.ts`),
    rules: { "commutate/layers": "error" },
  },
  {
    files: [...MAY_IMPORT.keys()].map((folder) => `${folder}/**/*.ts`),
    ignores: ["adapters/**"],
    rules: { "commutate/portable": "error", "no-restricted-globals": ["error", "process", "Buffer"] },
  },
);

import { readFileSync } from "node:fs";

import js from "@eslint/js";
import globals from "globals";

const exempt = JSON.parse(readFileSync(new URL("tsconfig.exempt.json", import.meta.url), "utf8")).files;

export default [
  { ignores: [".*/", "build/", ...exempt] },
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, L: "readonly" } },
    rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" },
  },
];

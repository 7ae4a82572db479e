// The rules for the report's scripts. `make lint` installs the linter under out/js.
import { createRequire } from "node:module";

const require = createRequire(new URL("../out/js/", import.meta.url));

export default [
  require("@eslint/js").configs.recommended,
  {
    languageOptions: { ecmaVersion: 2022, globals: require("globals").browser },
    rules: {
      eqeqeq: "error",
      "max-len": ["error", 110],
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      // Users' text must never be read as markup or as code.
      "no-eval": "error",
      "no-new-func": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
    },
  },
];

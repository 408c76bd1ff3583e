import js from "@eslint/js";
import globals from "globals";

const PLAYER = `
  address balls chart clique code colours controls cursor diagram dom edge feed figures gif
  glossary graph keys labeling layout menus offline-tour offline
  picture placement player pointer predict profile prose scales shapes snapshot streamlit-tour
  streamlit tally tape tooltip tour worksheet
`.trim().split(/\s+/);

/** The files that neither check covers. Every other one is covered, so never add to these. */
export const UNCHECKED = [
  ...PLAYER.map((name) => `mrfviz/player/web/${name}.js`),
  "mrfviz/hosts/streamlit/board.js",
  "mrfviz/hosts/streamlit/polls.js",
];

export default [
  { ignores: [".venv/", "dist/", ...UNCHECKED] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
  { files: ["mrfviz/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];

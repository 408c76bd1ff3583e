import js from "@eslint/js";
import globals from "globals";

const PLAYER = {
  "core": "colours cursor dom feed layout placement player scales shapes tooltip",
  "core/controls": "controls glossary keys menus",
  "panels": "balls chart clique code edge",
  "panels/labeling": "diagram labeling picture profile",
  "panels/graph": "graph predict tally",
  "lessons": "pointer prose tour worksheet",
  "hosts": "address offline-tour offline streamlit-tour streamlit tape",
  "export": "figures gif snapshot",
};

/** The files that neither check covers. Every other one is covered, so never add to these. */
export const UNCHECKED = [
  ...Object.entries(PLAYER).flatMap(([folder, names]) =>
    names.split(" ").map((name) => `mrfviz/player/web/${folder}/${name}.js`),
  ),
  "mrfviz/hosts/streamlit/web/board.js",
  "mrfviz/hosts/streamlit/web/polls.js",
];

export default [
  { ignores: [".venv/", "build/", "dist/", ...UNCHECKED] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
  { files: ["mrfviz/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];

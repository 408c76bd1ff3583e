/** Runs `tsc --checkJs`. It also reports on what a checked file imports, so those lines are dropped. */

import { spawnSync } from "node:child_process";

import { UNCHECKED } from "../eslint.config.js";

const tsc = ["node_modules/typescript/bin/tsc", "--checkJs", "--pretty", "false"];
const { stdout, stderr, status } = spawnSync(process.execPath, tsc, { encoding: "utf8" });
const reports = stdout.split(/\n(?=\S)/).filter((report) => report.trim());
const faults = reports.filter((report) => !UNCHECKED.includes(report.split("(")[0]));
const crashed = status !== 0 && !reports.length;
if (faults.length || crashed) {
  console.error([...faults, stderr].join("\n"));
  process.exit(1);
}

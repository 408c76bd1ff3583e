/** What is installed on every player, once its panels and controls exist. Each takes one line. */

import { install as explain } from "../panels/arguments/arguments.js";
import { install as pin } from "../panels/pin.js";
import { install as welcome } from "./controls/welcome.js";
import { install as tryItYourself } from "../editing/trial.js";

/** @type {((player: import("./player.js").Player) => unknown)[]} */
export const FEATURES = [tryItYourself, pin, explain, welcome];

/** What is installed on every player, once its panels and controls exist. Each takes one line. */

/** @type {((player: import("./player.js").Player) => unknown)[]} */
export const FEATURES = [];

/** The tasks that are done on the player: a slider, an energy, a cut, a bound and an argument. See challenges.py. */

import { rail, sentence } from "./try-box.js";

/**
 * @typedef {import("./try-box.js").Activity} Activity
 * @typedef {import("./try-box.js").Verdict} Verdict
 * @typedef {object} Desk what the tour lends a task
 * @property {any} player
 * @property {(figure: object) => void} show puts another run's figure on the stage
 * @property {() => void} changed
 */

const TINY = 1e-9;

/** @param {import("./try-box.js").Task} task @param {Desk} desk @returns {Activity} */
export function slider({ slider: { symbol, positions, start, solution } }, { show, changed }) {
  let [at, touched] = [start, false];
  const go = (/** @type {number} */ i) => {
    [at, touched] = [i, true];
    show(positions[i].figure);
  };
  const values = positions.map((/** @type {{value: string}} */ { value }) => value);
  const { root, set } = rail(symbol, values, start, (i) => {
    go(i);
    changed();
  });
  const free = { controls: [root], says: () => positions[at].says };
  if (solution === null) return free;
  return {
    ...free,
    hint: "Watch the figure as you drag, and try every value.",
    judge() {
      const { fault, answer } = positions[at];
      if (!touched) return { result: "empty", says: sentence("Move the slider, then check.") };
      return fault.length ? { result: "wrong", says: fault } : { result: "right", says: answer };
    },
    reveal() {
      set(solution);
      go(solution);
      return positions[solution].answer;
    },
  };
}

/** @param {import("./try-box.js").Task} task @param {Desk} desk @returns {Activity} */
export function argument({ argument: given }, { player }) {
  const panel = player.panels.find((/** @type {{name: string}} */ { name }) => name === given.panel);
  let begun = false;
  const said = (/** @type {string} */ text) => sentence("{text}", { text });
  return {
    hint: "The panel says what is left to do.",
    shown() {
      if (!begun) panel.begin(given);
      begun = true;
      player.redraw();
    },
    judge() {
      const { result, text } = panel.judge();
      return { result, says: said(text) };
    },
    reveal() {
      const text = panel.reveal();
      player.redraw();
      return said(text);
    },
  };
}

/** Begins "Try it yourself" once the stop's place is on the screen. @param {any} player @param {string} mode @param {number[]} [labels] */
function trying(player, mode, labels) {
  let begun = false;
  const begin = () => {
    begun = true;
    if (!player.trial.on) player.trial.start({ mode, labels, bare: true });
  };
  return { begin, shown: () => begun || begin() };
}

/** @param {import("./try-box.js").Task} task @param {Desk} desk @returns {Activity} */
export function energy({ target: { goal, changes, start, before, solution, words } }, { player }) {
  const { begin, shown } = trying(player, "labels", start);
  return {
    shown,
    hint: words.hint,
    judge() {
      begin();
      const { labels, energy: sums } = player.trial;
      const changed = [...labels].filter((label, p) => label !== start[p]).length;
      const says = (/** @type {string} */ key) => sentence(words[key], { ...sums, changed });
      if (!changed) return { result: "empty", says: says("empty") };
      if (changes && changed > changes) return { result: "wrong", says: says("many") };
      if (sums.total <= goal + TINY) return { result: "right", says: says("right") };
      return { result: "wrong", says: says(sums.total < before - TINY ? "short" : "worse") };
    },
    reveal() {
      begin();
      player.trial.set({ labels: [...solution] });
      return sentence(words.shown);
    },
  };
}

/** @param {import("./try-box.js").Task} task @param {Desk} desk @returns {Activity} */
export function bound({ target: { goal, solution, words } }, { player }) {
  const { begin, shown } = trying(player, "duals");
  return {
    shown,
    hint: words.hint,
    judge() {
      begin();
      const [{ balances, bound: sums }, { edges, names }] = [player.trial, player.feed.scene];
      if (!balances.flat().some(Boolean)) return { result: "empty", says: sentence(words.empty) };
      if (sums.total >= goal - TINY) return { result: "right", says: sentence(words.right, sums) };
      const [worst] = [...sums.overloaded].sort((x, y) => y.load - y.cost - (x.load - x.cost));
      if (!worst) return { result: "wrong", says: sentence(words.short, sums) };
      const [p, q] = edges[worst.edge].map((/** @type {number} */ end) => names[end]);
      return { result: "wrong", says: sentence(words.overloaded, { ...sums, ...worst, p, q }) };
    },
    reveal() {
      begin();
      player.trial.set({ balances: structuredClone(solution) });
      return sentence(words.shown);
    },
  };
}

/** @param {import("./try-box.js").Task} task @param {Desk} desk @returns {Activity} */
export function cut({ cuts: { variables, start, solution, minimum, faults, words } }, { player }) {
  const { prediction, cursor } = player;
  prediction.begin(true);
  // A tape may offer fewer pixels than were judged. The others follow the answer.
  const states = () =>
    variables.map(
      (/** @type {number} */ p, /** @type {number} */ i) =>
        prediction.guess.get(p)?.state ?? solution[i],
    );
  const untouched = () => [...prediction.guess.values()].every((one) => one.state === one.start);
  const showMinimum = () => {
    // The player would call an untouched guess wrong.
    if (untouched()) prediction.on = false;
    player.step(() => cursor.go(player.view.frame.index));
  };
  let revealed = false;
  return {
    hint: words.hint,
    judge() {
      if (revealed) return { result: "empty", says: sentence(words.over) };
      const fault = faults[states().join()];
      if (untouched() && (faults[start] || !prediction.guess.size))
        return { result: "empty", says: sentence(words.empty) };
      if (fault) return { result: "wrong", says: sentence(fault) };
      return { result: "right", says: sentence(words.right) };
    },
    reveal() {
      revealed = minimum;
      if (minimum) showMinimum();
      else {
        for (const [p, choice] of prediction.guess) choice.state = solution[variables.indexOf(p)];
        player.redraw();
      }
      return sentence(words.shown);
    },
  };
}

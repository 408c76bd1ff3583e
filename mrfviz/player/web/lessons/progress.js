/** Which of a lesson's tasks its reader has done, kept in the browser. */

const [NAME, VERSION] = ["mrfviz-progress", 1];

/** @typedef {"done" | "shown"} Outcome "shown" means that the answer was asked for */
/** @typedef {Record<string, Record<string, Outcome>>} Lessons by lesson, and then by task */

/** Stands in where storage is refused, or holds a later release's progress. @type {Lessons | null} */
let unsaved = null;

/** @returns {Lessons} */
function load() {
  try {
    const stored = JSON.parse(localStorage.getItem(NAME) ?? "null");
    if (stored?.version > VERSION) unsaved ??= {};
    return unsaved ?? (stored?.version === VERSION ? { ...stored.lessons } : {});
  } catch {
    return unsaved ?? {};
  }
}

/** @param {Lessons} lessons */
function save(lessons) {
  try {
    if (unsaved) unsaved = lessons;
    else localStorage.setItem(NAME, JSON.stringify({ version: VERSION, lessons }));
  } catch {
    unsaved = lessons;
  }
}

/** @param {string} lesson @param {string} task @returns {Outcome | undefined} */
export function outcome(lesson, task) {
  return load()[lesson]?.[task];
}

/** A task that has been done stays done. @param {string} lesson @param {string} task @param {Outcome} result */
export function record(lesson, task, result) {
  const lessons = load();
  if (lessons[lesson]?.[task] === "done") return;
  save({ ...lessons, [lesson]: { ...lessons[lesson], [task]: result } });
}

/** @param {string[]} keys the lessons to forget */
export function forget(keys) {
  save(Object.fromEntries(Object.entries(load()).filter(([key]) => !keys.includes(key))));
}

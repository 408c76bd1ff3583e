/** Questions for the server that are not about the run's moves. See hosts/streamlit/looking.py for the other end. */

const LOST_MS = 2500;

/**
 * @typedef {{data: Record<string, {id: string, body: any}>,
 *   setStateValue: (name: string, value: unknown) => void}} Line
 * @typedef {{id: string, body: unknown, done: (answer: any) => void}} Question
 */

/** What the page's relay and polls.js keep on the window. @type {any} */
const page = globalThis;
/** One of each kind is open at a time. @type {Map<string, Question>} */
const open = new Map();
/** @type {Map<string, (body: any) => void>} */
const listeners = new Map();
let timer = 0;

function send() {
  clearTimeout(timer);
  if (!open.size) return;
  const asked = [...open].map(([kind, { id, body }]) => [kind, { id, body }]);
  if (page.mrfvizLine?.parentElement.isConnected && page.mrfvizPolls.allow())
    page.mrfvizLine.setStateValue("asked", { ...Object.fromEntries(asked), at: Date.now() });
  timer = setTimeout(send, LOST_MS);
}

/** @param {Line} line */
function receive({ data }) {
  for (const [kind, { id, body }] of Object.entries(data)) {
    const question = open.get(kind);
    if (question?.id === id) {
      open.delete(kind);
      question.done(body);
    }
    listeners.get(kind)?.(body);
  }
}

/**
 * A newer question of the same kind takes this one's place, which is then answered with null.
 * @param {string} kind @param {unknown} body @returns {Promise<any>}
 */
export function ask(kind, body) {
  page.mrfvizHear = receive;
  open.get(kind)?.done(null);
  return new Promise((done) => {
    open.set(kind, { id: String(Math.random()), body, done });
    send();
  });
}

/** Hear whatever the server says of one kind, asked or not. @param {string} kind @param {(body: any) => void} action */
export function hear(kind, action) {
  page.mrfvizHear = receive;
  listeners.set(kind, action);
  if (page.mrfvizLine?.data[kind]) action(page.mrfvizLine.data[kind].body);
}

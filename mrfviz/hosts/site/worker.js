/** Runs the session in Pyodide, off the page's thread. It lies in the runtime's folder. */

const here = (/** @type {string} */ name) => new URL(name, import.meta.url).href;
/** @type {(query: string) => void} */
let begin = () => {};
const query = new Promise((done) => (begin = done));
/** A message holds every open question, so only the latest needs an answer. */
let latest = "";
/** @type {((message: string) => string) | null} */
let exchange = null;

function answer() {
  if (!latest || !exchange) return;
  const message = latest;
  latest = "";
  postMessage({ reply: exchange(message) });
}

onmessage = ({ data }) => {
  if ("query" in data) return begin(data.query);
  latest = data.message;
  setTimeout(answer);
};

async function start() {
  let done = 0;
  /** @template T @param {Promise<T>} step */
  const counted = async (step) => {
    const result = await step;
    postMessage({ status: "Loading Python…", share: ++done / 4 });
    return result;
  };
  const bytes = async (/** @type {string} */ name) => (await fetch(here(name))).arrayBuffer();
  const loading = import(here("pyodide.js")).then(({ loadPyodide }) => loadPyodide({ indexURL: here(".") }));
  const [python, ...archives] = await Promise.all([loading, bytes("numpy.zip"), bytes("mrfviz.zip")].map(counted));
  for (const archive of archives) python.unpackArchive(archive, "zip", { extractDir: "/packages" });
  python.runPython("import sys; sys.path.insert(0, '/packages'); sys.dont_write_bytecode = True");
  exchange = python.pyimport("mrfviz.hosts.site.browser").serve(await query);
  postMessage({ status: "", live: true });
}

start().catch((error) => postMessage({ status: `Python could not start: ${error.message}` }));

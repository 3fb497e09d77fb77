// Loads Pyodide and the package, then answers one request at a time.
import { loadPyodide } from "./pyodide.js";
import createPyodideModule from "./pyodide.asm.js";
import SIZES from "./sizes.js";

const TOTAL = Object.values(SIZES).reduce((sum, size) => sum + size);
const plainFetch = fetch;
let received = 0;

// Pyodide fetches its own files, tells nothing of its progress, and only logs a download that fails.
self.fetch = async (address, options) => {
  const name = String(address).split("/").pop();
  try {
    const response = await plainFetch(address, options);
    if (!response.ok) throw new Error(`status ${response.status}`);
    const chunks = [];
    for (let reader = response.body.getReader(), read; !(read = await reader.read()).done; ) {
      chunks.push(read.value);
      received += read.value.length;
      postMessage({ progress: received / TOTAL });
    }
    // Not every host knows this type, and WebAssembly insists on it.
    return new Response(new Blob(chunks, { type: name.endsWith(".wasm") ? "application/wasm" : "" }));
  } catch (error) {
    postMessage({ failure: `${name} did not download (${error.message})` });
    return new Promise(() => {});
  }
};

async function load() {
  const archives = ["libraries.zip", "transmute.zip"].map(async (name) => (await fetch(name)).arrayBuffer());
  const pyodide = await loadPyodide({ indexURL: new URL(".", location).href, createPyodideModule });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const archive of archives) pyodide.unpackArchive(await archive, "zip", { extractDir });
  // No thread can start here, so the evaluator's deep calls need a higher limit.
  pyodide.runPython("import sys; sys.setrecursionlimit(10_000)");
  return pyodide.runPython("import black, z3, playground.answers; playground.answers.respond");
}

const fail = (error) => postMessage({ failure: String(error.message ?? error).trim().split("\n").pop() });

load().then((respond) => {
  onmessage = ({ data }) => {
    try {
      postMessage({ answer: JSON.parse(respond(JSON.stringify(data))) });
    } catch (error) {
      fail(error);
    }
  };
  postMessage({ ready: true });
}, fail);

// node run.mjs PYODIDE_FOLDER SCRIPT FOLDER...  The folders appear to the script as /0, /1, ...
import fs from "node:fs";
import { pathToFileURL } from "node:url";

const [folder, script, ...shared] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(`${folder}/pyodide.mjs`));
const pyodide = await loadPyodide({ indexURL: `${folder}/` });
await pyodide.loadPackage(Object.keys(pyodide.lockfile.packages), { messageCallback() {} });
shared.forEach((root, number) => pyodide.mountNodeFS(`/${number}`, root));
globalThis.readFile = (path) => new Uint8Array(fs.readFileSync(path));  // for sitecustomize.py
try {
  await pyodide.runPythonAsync(fs.readFileSync(script, "utf8"));
} catch (error) {
  console.error(error.message);
  process.exit(1);
}

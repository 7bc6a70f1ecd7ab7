// Added to JupyterLite's page: say what is going on while it loads, and keep its memory in bounds.
const KEPT_OPEN = 2;  // each open notebook has a Python of its own, of some 400 MB
const note = document.getElementById("rcbbo-loading");
const say = (text) => { note.textContent = text; note.hidden = false; };
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const isNotebook = (widget) => widget?.context?.path.endsWith(".ipynb") && widget.sessionContext;
const CUT_OFF = "Python could not be downloaded. Check the connection, and reload this page. Your saved work is safe.";

async function start() {
  if (location.protocol === "file:") {
    return say("Python cannot start from a file on your disk. In the site's folder, run  python -m http.server  and open http://127.0.0.1:8000");
  }
  fetch("../static/pyodide/pyodide-lock.json", { cache: "no-cache" })
    .then((answer) => answer.ok || say(CUT_OFF), () => say(CUT_OFF));
  addEventListener("offline", () => note.hidden || say(CUT_OFF));
  while (!window.jupyterapp) await pause(100);
  const app = window.jupyterapp, { shell } = app;
  await app.restored;
  if (innerWidth < 760) shell.collapseLeft();  // the file list would leave the notebook no room
  closeOldNotebooks(shell);
  await pause(2000);  // a notebook named in the address opens after the rest
  const isStarting = (widget) => isNotebook(widget) && widget.sessionContext.session?.kernel?.status !== "idle";
  while (isStarting(shell.currentWidget) && !hasRun(shell.currentWidget)) await pause(200);
  note.hidden = true;
}

const hasRun = (notebook) => notebook.model?.cells && notebook.node.querySelector(".rcbbo-panel");

function closeOldNotebooks(shell) {
  const lastSeen = new WeakMap();
  let queue = Promise.resolve();
  async function tidy() {
    const open = [...shell.widgets("main")].filter(isNotebook);
    open.sort((a, b) => (lastSeen.get(b) ?? 0) - (lastSeen.get(a) ?? 0));
    for (const notebook of open.slice(KEPT_OPEN)) {
      await notebook.context.ready;
      if (notebook.content.widgets.some((cell) => cell.model.executionState === "running")) continue;
      if (notebook.context.model.dirty) await notebook.context.save();  // if this fails, it stays open
      await notebook.sessionContext.ready;
      await notebook.sessionContext.shutdown();
      notebook.dispose();
    }
  }
  function changed() {
    if (shell.currentWidget) lastSeen.set(shell.currentWidget, performance.now());
    queue = queue.then(tidy).catch(console.error);
  }
  shell.currentChanged.connect(changed);
  changed();
}

start();

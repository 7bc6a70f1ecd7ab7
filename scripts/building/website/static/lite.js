// Added to JupyterLite's page: say what is going on while it loads, and keep its memory in bounds.
const note = document.getElementById("rcbbo-loading");
const say = (text) => { note.textContent = text; note.hidden = false; };
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const isNotebook = (widget) => widget?.context?.path.endsWith(".ipynb") && widget.sessionContext;
const CUT_OFF = "Python could not be downloaded. Check the connection, and reload this page. Your saved work is safe.";

// The notebook that the address names is opened here, and Jupyter never sees its name. Jupyter would
// add a step to the history, which traps Back. It may also open the notebook many seconds late, over
// the one that the student has gone on to.
const address = new URL(location);
const WANTED = address.searchParams.get("path");
address.searchParams.delete("path");
history.replaceState(null, "", address);

async function openWanted({ commands, restored, shell }) {
  await restored;  // or the last visit's tabs would push it out
  if (!WANTED) return shell.currentWidget;
  return commands.execute("docmanager:open", { path: WANTED }).catch(console.error);
}

async function start() {
  if (location.protocol === "file:") {
    return say("Python cannot start from a file on your disk. In the site's folder, run  python -m http.server  and open http://127.0.0.1:8000");
  }
  navigator.storage?.persist?.().catch(console.error);  // or a browser that is short of space may delete the work
  const cutOff = () => { say(CUT_OFF); return false; };
  const canDownload = fetch("../static/pyodide/loader.js", { method: "HEAD", cache: "no-cache" })
    .then((answer) => answer.ok || cutOff(), cutOff);
  addEventListener("offline", () => note.hidden || cutOff());
  while (!window.jupyterapp) await pause(100);
  const { shell } = window.jupyterapp;
  saveBeforeDownloading(window.jupyterapp);
  const first = await openWanted(window.jupyterapp);
  linkToTheBook(shell);
  makeRoom(shell, first);
  closeOldNotebooks(shell, first);
  if (await canDownload) {
    if (await hasStarted(first).catch(() => true)) note.hidden = true;
    else cutOff();
  }
}

function linkToTheBook(shell) {
  const link = Object.assign(document.createElement("a"), { href: "../../index.html", textContent: "← Book" });
  link.style = `order: -1; flex: none; align-self: center; padding: 0 8px;
    font-size: var(--jp-ui-font-size1); color: var(--jp-content-link-color)`;
  link.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;  // a new tab or window
    event.preventDefault();
    saveAll(shell).finally(() => location.assign(link.href));  // if work is unsaved, Jupyter asks first
  });
  document.getElementById("jp-top-panel").append(link);
}

// In a narrow window the file list leaves a notebook no room, so opening a notebook folds the list.
function makeRoom(shell, first) {
  const fold = (current) => innerWidth < 760 && isNotebook(current) && shell.collapseLeft();
  shell.currentChanged.connect(() => fold(shell.currentWidget));
  fold(first);
}

// The status bar says "Idle" even when Python has failed to load, so ask Python itself.
async function hasStarted(notebook) {
  if (!isNotebook(notebook)) return true;
  await notebook.sessionContext.ready;
  const request = { code: "pass", silent: true, store_history: false };
  const reply = await notebook.sessionContext.session.kernel.requestExecute(request).done;
  return reply.content.status === "ok";
}

// When two saves overlap, as ours and the automatic one may, the second takes the first for a
// stranger's edit, and offers to revert the student's work. Closing during a save shows an error
// too. So whatever saves or closes a file waits for its turn.
const turns = new WeakMap();
function inTurn(context, action) {
  const act = () => (context.isDisposed ? undefined : action());
  turns.set(context, (turns.get(context) ?? Promise.resolve()).then(act, act));
  return turns.get(context);
}

function saveInTurn(context) {
  if (Object.hasOwn(context, "save")) return;
  const save = context.save.bind(context);
  context.save = () => inTurn(context, save);
}

function saveAll(shell) {
  const unsaved = [...shell.widgets("main")].filter(({ context }) => context?.model.dirty);
  return Promise.all(unsaved.map(({ context }) => context.save()));
}

// Download takes the saved file, which may lack the student's last ten seconds of work.
function saveBeforeDownloading({ commands, shell }) {
  const execute = commands.execute.bind(commands);
  commands.execute = (command, ...rest) => {
    if (!command.endsWith(":download")) return execute(command, ...rest);
    return saveAll(shell).then(() => execute(command, ...rest));
  };
}

// The lessons link to the manual's Markdown files. JupyterLite lacks them, so open the book's pages.
function openInTheBook(event) {
  const link = event.target.closest?.("a[href]");
  const page = link?.href.match(/\/lite\/files\/((?:docs|data)\/\w+)\.md(#.*)?$/);
  if (page) link.href = link.dataset.book = `../../${page[1]}.html${page[2] ?? ""}`;
  if (link?.dataset.book) event.stopPropagation();  // or Jupyter would look for the file
}
for (const kind of ["click", "auxclick", "contextmenu"]) addEventListener(kind, openInTheBook, { capture: true });

// Each open notebook has a Python of its own, of some 500 MB, so only the latest stays open.
function closeOldNotebooks(shell, first) {
  const lastSeen = new WeakMap();
  let queue = Promise.resolve();
  async function tidy() {
    const open = [...shell.widgets("main")].filter(isNotebook);
    open.sort((a, b) => (lastSeen.get(b) ?? 0) - (lastSeen.get(a) ?? 0));
    for (const notebook of open.filter((other) => other.context !== open[0].context)) {
      if (notebook.context.isReady) {  // otherwise it has neither work nor a Python yet
        if (notebook.content.widgets.some((cell) => cell.model.executionState === "running")) continue;
        if (notebook.context.model.dirty) await notebook.context.save();  // if this fails, it stays open
        await notebook.sessionContext.ready;
        await notebook.sessionContext.shutdown();
      }
      await inTurn(notebook.context, () => notebook.dispose());
    }
  }
  function see(current) {
    if (!isNotebook(current)) return;
    saveInTurn(current.context);
    lastSeen.set(current, performance.now());
    queue = queue.then(tidy).catch(console.error);
  }
  shell.currentChanged.connect(() => see(shell.currentWidget));
  see(first);
}

start();

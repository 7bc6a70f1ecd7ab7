"""Drive a real JupyterLab in Chromium, for the browser tests and the latency measurement."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from playwright.sync_api import Locator, Page, sync_playwright

PATIENCE_MS = 240_000  # only a failure waits so long
_OPEN = "window.jupyterapp.shell.currentWidget"
_SETTINGS = {
    "notebook-extension/tracker": '{"windowingMode": "none"}',  # keep cells that are out of view
    "apputils-extension/notification": '{"fetchNews": "false"}',
}


def find_chromium() -> str | None:
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


class Lab:
    def __init__(self, page: Page) -> None:
        self.page = page

    def _command(self, name: str, args: object = None) -> None:
        script = "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args) }"
        self.page.evaluate(script, [name, args or {}])

    def open(self, notebook: str) -> None:
        """Open a notebook in place of the current one, and wait for its kernel."""
        self.page.evaluate(
            f"""async () => {{
                const old = {_OPEN};
                if (old?.sessionContext) {{ await old.sessionContext.shutdown(); old.dispose() }}
            }}"""
        )
        self._command("docmanager:open", {"path": notebook})
        self.wait_for(notebook)

    def wait_for(self, notebook: str) -> None:
        self.page.wait_for_function(
            f"name => window.jupyterapp && {_OPEN}?.context?.path === name"
            f" && {_OPEN}.sessionContext.session?.kernel?.status === 'idle'",
            arg=notebook,
        )

    def run_all(self) -> None:
        self._command("notebook:run-all-cells")

    def run_through(self, cell: int) -> None:
        self.page.evaluate(f"cell => {{ {_OPEN}.content.activeCellIndex = cell + 1 }}", cell)
        self._command("notebook:run-all-above")

    def start_through(self, cell: int) -> None:
        """Like `run_through`, but return while the cells are still running."""
        self.page.evaluate(f"cell => {{ {_OPEN}.content.activeCellIndex = cell + 1 }}", cell)
        self.page.evaluate("() => { window.jupyterapp.commands.execute('notebook:run-all-above') }")

    def write(self, cell: int, source: str) -> None:
        script = f"([cell, text]) => {_OPEN}.model.cells.get(cell).sharedModel.setSource(text)"
        self.page.evaluate(script, [cell, source])

    def printed(self, cell: int) -> str:
        outputs = self.page.evaluate(
            f"cell => {_OPEN}.model.cells.get(cell).toJSON().outputs", cell
        )
        parts = [
            o.get("text") or o.get("evalue") or o["data"].get("text/plain", "")
            for o in outputs or []
        ]
        return "".join("".join(part) for part in parts)

    def pictures(self) -> int:
        """How many pictures the outputs show, in live panels or on their own."""
        return self.page.locator(".jp-OutputArea img:visible").count()

    def save(self) -> None:
        self.page.evaluate(f"async () => {{ await {_OPEN}.context.save() }}")

    def wait_until_idle(self) -> None:
        self.page.wait_for_function(
            f"{_OPEN}.content.widgets.every(cell => cell.model.executionState !== 'running')"
        )

    def set_theme(self, name: str) -> None:
        self._command("apputils:change-theme", {"theme": name})

    def panels(self) -> Locator:
        return self.page.locator(".rcbbo-panel")

    def _row(self, panel: Locator, control: str) -> Locator:
        """A control. From now on, window.pictures lists the times at which pictures appear."""
        panel.scroll_into_view_if_needed()
        panel.evaluate(
            """panel => {
                window.watching?.abort();
                window.watching = new AbortController();
                const options = {capture: true, signal: window.watching.signal};
                [window.pictures, window.moved] = [[], null];
                for (const kind of ['keydown', 'change', 'mousedown'])
                    document.addEventListener(
                        kind, event => { window.moved ??= event.timeStamp }, options);
                panel.addEventListener('load', () => requestAnimationFrame(
                    () => window.pictures.push(performance.now() - window.moved)), options);
            }"""
        )
        label = self.page.get_by_text(control, exact=True)
        return panel.locator(".widget-inline-hbox").filter(has=label)

    def _pictures(self) -> list[float]:
        return list(self.page.evaluate("window.pictures"))

    def is_at_upper_end(self, panel: Locator, control: str) -> bool:
        """Whether this is a slider that cannot move to the right."""
        return any(
            handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
            for handle in self._row(panel, control).locator(".noUi-handle").all()
        )

    def nudge(self, panel: Locator, control: str, by: int = 1) -> float:
        """Move a slider or menu one notch, and return the milliseconds until a new picture.

        It waits for what the kernel sends, because a dead slider still moves.
        """
        row = self._row(panel, control)
        if (menu := row.locator("select")).count():
            menu.select_option(index=menu.evaluate("menu => menu.selectedIndex") + by)
        else:
            row.locator(".noUi-handle").press("ArrowRight" if by > 0 else "ArrowLeft")
        self.page.wait_for_function("window.pictures.length", polling=100)
        return self._pictures()[0]

    def drag(self, panel: Locator, control: str, stops: list[float], seconds: float) -> list[float]:
        """Drag a handle to shares of its track, and return the pictures' times until release."""
        row = self._row(panel, control)
        mouse = self.page.mouse
        track, handle = (
            row.locator(part).bounding_box() for part in (".noUi-base", ".noUi-handle")
        )
        assert track
        assert handle
        x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
        path = [x, *(track["x"] + track["width"] * stop for stop in stops)]
        mouse.move(x, y)
        mouse.down()
        start = time.monotonic()
        share = 0.0
        while share < 1:
            share = min((time.monotonic() - start) / seconds, 1)
            mouse.move(float(np.interp(share, np.linspace(0, 1, len(path)), path)), y)
            time.sleep(0.008)
        times = self._pictures()
        mouse.up()
        return times

    def play(self, panel: Locator, control: str, seconds: float) -> list[float]:
        """Press Play, and return the times of the pictures."""
        self._row(panel, control)
        button = panel.locator(".widget-play button").first
        button.click()
        self.page.wait_for_timeout(1000 * seconds)
        times = self._pictures()
        button.click()
        return times


@contextmanager
def jupyterlab(folder: Path) -> Iterator[Lab]:
    """Serve the notebooks in `folder` on 127.0.0.1, with settings of their own."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    home = folder / ".jupyter"
    for plugin, settings in _SETTINGS.items():
        path = home / "SETTINGS" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(settings)
    places = {f"JUPYTERLAB_{kind}_DIR": str(home / kind) for kind in ("SETTINGS", "WORKSPACES")}
    places |= {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA")}
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        *(f"--port={port}", "--port-retries=0", f"--IdentityProvider.token={token}"),
        *("--LabApp.expose_app_in_browser=True", "--LabApp.news_url=None"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, env=os.environ | places, stderr=log)
    try:
        _wait_for(server, port, home / "log")
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(
                executable_path=find_chromium(), args=["--disable-gpu"]
            )
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.set_default_timeout(PATIENCE_MS)
            page.goto(f"http://127.0.0.1:{port}/lab?token={token}")
            page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
            yield Lab(page)
    finally:
        server.terminate()
        server.wait(60)


def _wait_for(server: subprocess.Popen[bytes], port: int, log: Path) -> None:
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return
        time.sleep(0.2)
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")

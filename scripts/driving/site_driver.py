"""Serve a built site from a subfolder, and visit it in Chromium, for its tests and measurements."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, sync_playwright

from driving.lab_driver import PATIENCE_MS, Lab, find_chromium

SUBFOLDER = "/some/class/"


class Visit:
    def __init__(self, page: Page, address: str, served: list[tuple[str, int]]) -> None:
        self.page = page
        self.address = address
        self.served = served  # each path, with its size, or with 0 if it was not found
        self.outside: list[str] = []
        page.context.on("request", self._note)

    def _note(self, request: Any) -> None:
        host = self.address.removesuffix(SUBFOLDER)
        if request.url.startswith(("http", "ws")) and not request.url.startswith(f"{host}/"):
            self.outside.append(request.url)

    def go(self, path: str) -> Page:
        self.page.goto(self.address + path)
        return self.page

    def lesson(self, name: str) -> Lab:
        """Open a notebook in JupyterLite, and wait for its kernel."""
        self.go(f"lite/lab/index.html?path={name}")
        (lab := Lab(self.page)).wait_for(name)
        return lab


@contextmanager
def browse(address: str, served: list[tuple[str, int]], **device: Any) -> Iterator[Visit]:
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=["--disable-gpu", offline]
        )
        options: Any = {"viewport": {"width": 1280, "height": 720}} | device
        page = browser.new_context(**options).new_page()
        page.set_default_timeout(PATIENCE_MS)
        yield Visit(page, address, served)


@contextmanager
def visit(folder: Path, **device: Any) -> Iterator[Visit]:
    served: list[tuple[str, int]] = []

    class Handler(SimpleHTTPRequestHandler):
        def translate_path(self, path: str) -> str:
            is_inside = path.startswith(SUBFOLDER)
            file = Path(
                super().translate_path(path[len(SUBFOLDER) - 1 :] if is_inside else "/none")
            )
            served.append((path, file.stat().st_size if file.exists() else 0))
            return str(file)

        def log_message(self, format: str, *args: Any) -> None:
            pass

        def handle(self) -> None:
            with suppress(ConnectionError):  # the page has moved on
                super().handle()

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=str(folder))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            address = f"http://127.0.0.1:{server.server_port}{SUBFOLDER}"
            with browse(address, served, **device) as guest:
                yield guest
        finally:
            server.shutdown()

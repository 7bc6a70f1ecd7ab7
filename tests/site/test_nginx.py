"""The site under Debian's nginx, with its own list of file types."""

import getpass
import socket
import subprocess
import time
from pathlib import Path

import pytest
from driving.site_driver import SUBFOLDER, browse
from notebook_files import ROOT, numbered
from playwright.sync_api import expect

NGINX = ROOT / ".venv" / "nginx"
CONFIG = """daemon off; user {user}; pid nginx.pid; events {{}}
http {{
    include {types}; default_type application/octet-stream; access_log off; {temporary}
    server {{ listen 127.0.0.1:{port}; location {subfolder} {{ alias {site}/; }} }}
}}"""
NOTE_THE_REQUEST = "navigator.storage.persist = async () => (window.askedToKeep = true)"


@pytest.fixture
def address(need):
    need(NGINX.exists(), "needs nginx: make .venv/nginx")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    Path("nginx.conf").write_text(
        CONFIG.format(
            user=getpass.getuser(), types=NGINX / "etc/nginx/mime.types", port=port,
            temporary=" ".join(f"{kind}_temp_path {kind};" for kind in kinds),
            subfolder=SUBFOLDER, site=ROOT / "site",
        )
    )  # fmt: skip
    command = [NGINX / "usr/sbin/nginx", "-p", Path.cwd(), "-c", "nginx.conf", "-e", "stderr"]
    with subprocess.Popen(command) as server:
        while not Path("nginx.pid").exists():
            assert server.poll() is None
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}{SUBFOLDER}"
        server.terminate()


def test_python_starts_and_the_browser_is_asked_to_keep_the_work(address):
    with browse(address, []) as guest:
        guest.page.add_init_script(NOTE_THE_REQUEST)
        lab = guest.lesson(numbered(1).name)
        expect(lab.page.locator("#rcbbo-loading")).to_be_hidden(timeout=120_000)
        lab.write(1, "print(6 * 7)")
        lab.run_through(1)
        lab.wait_until_idle()
        assert lab.printed(1).strip() == "42"
        assert lab.page.evaluate("window.askedToKeep")
        assert guest.outside == []

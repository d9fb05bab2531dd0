"""The playground, in real JupyterLab."""

import os
import shutil
import socket
import subprocess
import sys
import time

import pytest
from browser import needs_browser, new_page
from cases import ROOT
from playwright.sync_api import expect

REDRAWN = """old => document.querySelector("img[alt='Gantt chart']").src != old"""


@pytest.fixture
def playground(tmp_path):
    """The address of the playground in a JupyterLab of its own, on loopback."""
    for folder in ("notebooks", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "params.yaml", tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = [
        f"--port={port}",
        "--ip=127.0.0.1",
        "--IdentityProvider.token=test",
        "--no-browser",
        "--allow-root",
    ]
    options += [
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
    ]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    private = {
        f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")
    }
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | private, stderr=subprocess.DEVNULL
    ) as server:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/lab/tree/notebooks/playground.ipynb?token=test"
        server.terminate()


@needs_browser
def test_the_chart_follows_the_controls(playground, tmp_path):
    with new_page() as page:
        page.set_default_timeout(180_000)
        page.goto(playground)
        page.get_by_text("| Idle").wait_for()
        page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
        chart = page.get_by_alt_text("Gantt chart")
        chart.wait_for(state="attached")

        def changed_by(action):
            before, started = chart.get_attribute("src"), time.perf_counter()
            action()
            page.wait_for_function(REDRAWN, arg=before)
            print(f"redrawn in {time.perf_counter() - started:.2f} s")

        def drag(label):
            track = page.locator(".widget-slider", has_text=label).locator(".noUi-base")
            track.click(position={"x": 0.9 * track.bounding_box()["width"], "y": 1})

        page.locator(".widget-slider").first.scroll_into_view_if_needed()
        changed_by(lambda: drag("reallocation"))
        changed_by(
            lambda: page.get_by_label("shop", exact=True).select_option(
                "generated, high flexibility"
            )
        )
        changed_by(lambda: page.get_by_label("event", exact=True).select_option("arrival"))
        changed_by(lambda: drag("lateness"))
        for shown in (chart, *page.locator(".widget-slider").all()):
            expect(shown).to_be_in_viewport(ratio=0.95)
        page.screenshot(path=tmp_path / "playground.png")
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

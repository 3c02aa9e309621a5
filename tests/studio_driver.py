"""A studio in a process of its own, and a user's hands on its page."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

WAIT = 60_000


@contextmanager
def running(temporary, *words):
    """Yields the process and its address. Its temporary files go in the given folder."""
    command = [sys.executable, "-m", "texsynx", "studio", *words, "--port", "0", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGINT)


class User:
    def __init__(self, page, address):
        self.page, self.errors = page, []
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        self._devices = page.context.new_cdp_session(page)
        page.goto(address)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).locator("visible=true").click()

    def open(self, task, *files):
        self.page.get_by_role("navigation").get_by_role("button", name=task).click()
        self.page.locator("input[type=file]").set_input_files(files)
        self.page.locator(".start").wait_for(state="hidden", timeout=WAIT)
        self.wait()

    def wait(self):
        self.page.locator(".task:visible:is([data-state=done], [data-state=failed])").wait_for(
            timeout=WAIT
        )
        assert self.page.locator(".alert:visible").all_inner_texts() == []

    def drag(self, *places):
        self.page.mouse.move(*places[0])
        self.page.mouse.down()
        for place in places[1:]:
            self.page.mouse.move(*place, steps=2)
        self.page.mouse.up()
        self.wait()

    def stroke(self, pane, *points):
        """Points are in pixels from the pane's middle."""
        x, y = middle(self.page.locator(".task:visible .stage").nth(pane))
        self.drag(*[(x + right, y + down) for right, down in points])

    def drop(self, *files):
        data = {"items": [], "files": list(map(os.path.abspath, files)), "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            self._input("Drag", type=kind, x=300, y=300, data=data)
        self.page.locator(".start").wait_for(state="hidden", timeout=WAIT)
        self.wait()

    def touch(self, kind, *places):
        """`kind` is Start, Move or End. The places are of all the fingers that are down."""
        points = [{"id": number, "x": x, "y": y} for number, (x, y) in enumerate(places)]
        self._input("Touch", type=f"touch{kind}", touchPoints=points)

    def pen(self, *places):
        kinds = ["Pressed", *["Moved"] * (len(places) - 1), "Released"]
        for kind, (x, y) in zip(kinds, [*places, places[-1]], strict=True):
            self._input("Mouse", type=f"mouse{kind}", x=x, y=y, button="left", pointerType="pen")

    def _input(self, device, **event):
        self._devices.send(f"Input.dispatch{device}Event", event)

    def pull(self, handle, right, down):
        x, y = middle(self.page.get_by_role("button", name=handle))
        self.drag((x, y), (x + right, y + down))


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

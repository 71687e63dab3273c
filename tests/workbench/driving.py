"""The real command, and a browser at its page."""

import logging
import os
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlencode

from selenium.common import StaleElementReferenceException, TimeoutException
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait
from werkzeug.serving import make_server

from parser.workbench.app import create_app

CLI = Path(__file__).parents[2] / "cli.py"
LAPTOP = {"width": 1366, "height": 680, "deviceScaleFactor": 1, "mobile": False}
FIREFOX_BARS = 85
PATIENCE_SECONDS = 90
UNTIL_IDLE = """
const [done, editor] = [arguments[0], document.getElementById("editor")];
const check = () => editor.getAttribute("aria-busy") === "false" ? done() : setTimeout(check, 5);
setTimeout(check);
"""


@contextmanager
def serving(store, browser=None, env=None, through=()):
    """The process and its address. It opens `browser`, and is started `through` another command."""
    command = [*through, sys.executable, CLI, "serve", "--db", store]
    command += [] if browser else ["--no-browser"]
    env = os.environ | (env or {}) | {"BROWSER": str(browser)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def in_this_process(workbench):
    """The address of the same application, without the cost of two new processes."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, None, threaded=True)
    server.app = create_app(workbench, "token", server.port)
    connections = []
    server.verify_request = lambda connection, _: not connections.append(connection)
    server.daemon_threads = False
    thread = threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True)
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.port}/token/"
    finally:
        # The page asks for things unprompted, and no such request may run on into the next test.
        server.shutdown()
        for connection in connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RD)
        thread.join()


class Page:
    def __init__(self, browser, address, downloads=None):
        self.browser, self.address, self.downloads = browser, address, downloads
        browser.set_script_timeout(PATIENCE_SECONDS)
        if browser.name == "firefox":
            browser.set_window_size(LAPTOP["width"], LAPTOP["height"] + FIREFOX_BARS)
        else:
            browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", LAPTOP)
        browser.get(address)
        self.settle()

    def settle(self):
        self.browser.execute_async_script(UNTIL_IDLE)

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.browser.execute_script(script, selector)

    def until(self, condition):
        """The page may draw an element again between finding it and using it."""
        redrawn = [StaleElementReferenceException]
        return WebDriverWait(self.browser, PATIENCE_SECONDS, 0.05, redrawn).until(
            lambda _: condition()
        )

    def find(self, selector):
        return self.until(lambda: self.all(selector))[0]

    def click(self, selector):
        self.until(lambda: self.find(selector).click() or True)
        self.settle()

    def press(self, keys, holding=None):
        """To whatever has the focus, without waiting for the page."""
        chain = ActionChains(self.browser)
        chain = chain.key_down(holding) if holding else chain
        chain = chain.send_keys(keys)
        (chain.key_up(holding) if holding else chain).perform()

    def type(self, *keys, holding=None):
        for each in keys:
            self.press(each, holding)
            self.settle()

    def parse(self, text):
        if not self.find("#text").is_displayed():
            self.type("i")
        self.browser.execute_script("document.getElementById('text').value = arguments[0]", text)
        self.type(Keys.ENTER, holding=Keys.CONTROL)

    def open_file(self, file, text):
        file.parent.mkdir(exist_ok=True)
        file.write_text(text, "utf-8")
        before = self.texts("#texts option")
        self.find("#file").send_keys(str(file))
        self.until(lambda: self.texts("#texts option") != before or self.all(".failure"))
        self.settle()

    def go(self, name, **question):
        """As a link would."""
        self.browser.execute_script("location.hash = arguments[0]", f"{name}?{urlencode(question)}")
        self.until(self.find(f"main#{name}").is_displayed)

    def shows(self, selector, texts):
        """Wait until these are the texts of some elements, and fail with what they were if not."""
        with suppress(TimeoutException):
            self.until(lambda: self.texts(selector) == texts)
        assert (found := self.texts(selector)) == texts, found

    def download(self, selector):
        """The bytes of the file that a button saves."""
        self.click(selector)

        def saved():
            files = list(self.downloads.iterdir())
            is_whole = len(files) == 1 and files[0].suffix in (".mrg", ".conllu", ".csv")
            return is_whole and files[0].stat().st_size and files[0]

        content = (file := self.until(saved)).read_bytes()
        file.unlink()
        return content

    def section(self, form="Brackets", name="corrections"):
        self.go("sections")
        return self.download(f'[aria-label="Download {name} as {form}"]').decode()

    def drag(self, first, last, within="#canvas"):
        start, end = (self.find(f'{within} [data-word="{word}"]') for word in (first, last))
        ActionChains(self.browser, duration=0).drag_and_drop(start, end).perform()
        self.settle()

    @property
    def source(self):
        """The open tree, as brackets or CoNLL-U."""
        if self.browser.name == "firefox":  # Its driver's scripts cannot import the page's modules.
            self.type("e")
            source = self.find("#source").get_property("value")
            self.type(Keys.ESCAPE)
            return " ".join(source.split()) if source.startswith("(") else source
        return self.browser.execute_async_script(
            "import('./static/editor.js').then(({editor}) => arguments[0](editor.sheet.source))"
        )

    def set_dark(self, is_dark):
        feature = {"name": "prefers-color-scheme", "value": "dark" if is_dark else "light"}
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [feature]})

"""Fixtures that open a report in a real browser."""

import os
import shutil

import pytest

import gthinker_py as gt

# Selenium's own scripts do not see the page's constants.
_IN_THE_PAGE = """
const script = document.createElement("script");
script.textContent = `window.call = ${arguments[0]};`;
document.body.append(script);
return window.call(arguments[1]);
"""


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not program:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the report of a result. Any message on the console or any other request fails the test."""
    page, path, trouble = browser.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url.startswith(path.as_uri()) or trouble.append(request.url))

    def open_report(graph, result, **options):
        gt.report(graph, result, path, **options)
        page.goto("about:blank")
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert not trouble


def rows_of(page):
    return [int(text) - 1 for text in page.locator("#sets td:first-child").all_text_contents()]


@pytest.fixture(scope="module")
def firefox():
    webdriver = pytest.importorskip("selenium.webdriver")
    program, driver = shutil.which("firefox-esr") or shutil.which("firefox"), shutil.which("geckodriver")
    if not (program and driver):
        pytest.skip("needs Firefox and geckodriver")
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.add_argument("-headless")
    options.set_preference("network.dns.disabled", True)
    with webdriver.Firefox(options, webdriver.FirefoxService(driver, log_output=os.devnull)) as running:
        yield running


@pytest.fixture(params=[pytest.param(name, marks=pytest.mark.browser) for name in ("chromium", "firefox")])
def scripted(request, tmp_path):
    """Opens a report in each browser, and gives a function that calls a function of JavaScript in it."""
    if request.param == "chromium":
        request.getfixturevalue("browser")
        open_report = request.getfixturevalue("opened")
        return lambda *arguments, **options: open_report(*arguments, **options).evaluate
    driver = request.getfixturevalue("firefox")

    def open_in_firefox(graph, result, **options):
        gt.report(graph, result, tmp_path / "report.html", **options)
        driver.get((tmp_path / "report.html").as_uri())
        return lambda code, value=None: driver.execute_script(_IN_THE_PAGE, code, value)

    return open_in_firefox

"""Pages in a real browser, which opens a local file and may reach nothing else."""

import shlex
import shutil

import pytest

import inverse_design
from tests.inverse_design.pages.runs import MARKUP, marked_up_front, mirror_front

CHROMIUM = shutil.which("chromium")
NO_NETWORK = ["--disable-background-networking", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"]
LAPTOP, PHONE = 1280, 360

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no browser: chromium is not on the PATH")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=NO_NETWORK)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    run = mirror_front(tmp_path_factory.mktemp("front"))
    return run, inverse_design.report(run)


@pytest.fixture
def visit(browser):
    """Opens a file. Any other request, any error and any dialog fails the test."""
    context = browser.new_context(offline=True)
    troubles = []

    def open_file(path, width):
        page = context.new_page()
        requests = []
        page.set_viewport_size({"width": width, "height": 800})
        page.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(path.absolute().as_uri())
        assert requests == [page.url]
        page.on("request", lambda request: troubles.append(request.url))
        return page

    yield open_file
    context.close()
    assert troubles == []


def assert_shows(page, run, number):
    design = run.designs[number]
    assert f"{design.variables['profile.cos.1']:.6g}" in page.inner_text("#answer")
    assert f"depth = {design.metrics['depth']:.4g}" in page.text_content("#part svg")
    assert f"depth = {design.metrics['depth']:.4g}" in page.text_content(".chosen svg")
    assert f"--design {number} " in page.inner_text("#choices .command")
    assert page.inner_text("button[aria-pressed=true]").split()[0] == str(number)


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_a_click_on_the_pareto_plot_shows_that_design(visit, front, width):
    run, path = front
    page = visit(path, width)
    knee = run.pareto["knee"]
    assert_shows(page, run, knee)
    before = [page.inner_html(section) for section in ("#part svg", "#response svg")]

    other = 0 if knee else len(run.designs) - 1
    marker = page.locator(".designs use").nth(other)
    marker.scroll_into_view_if_needed()
    place = marker.bounding_box()
    marker.click()

    assert_shows(page, run, other)
    after = [page.inner_html(section) for section in ("#part svg", "#response svg")]
    assert before[0] != after[0] and before[1] != after[1]
    assert marker.bounding_box() == pytest.approx(place, abs=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_keyboard_chooses_a_design_from_the_list(visit, front):
    run, path = front
    page = visit(path, LAPTOP)
    for number in (len(run.designs) - 1, run.pareto["knee"]):
        page.locator("tr[data-design] button").nth(number).press("Enter")
        assert_shows(page, run, number)


def test_markup_is_shown_as_typed(visit, tmp_path):
    run = marked_up_front(tmp_path)
    page = visit(inverse_design.report(run), PHONE)
    page.locator("tr[data-design]").last.click()
    assert MARKUP in page.inner_text("#answer table")
    assert MARKUP in page.inner_text(".message")
    assert page.inner_text("h1") == run.folder.name
    assert shlex.split(page.inner_text("#choices .command"))[2] == str(run.folder)
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE

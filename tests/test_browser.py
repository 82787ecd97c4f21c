"""A real JupyterLab in headless Chromium. `--screenshots DIR` saves what it shows."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from client import ENDLESS_MODEL, PATIENCE, RESULT
from lab import running_lab

pytestmark = pytest.mark.browser

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
IDLE = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "the browser tests need Chromium on the PATH"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser, binary, tmp_path):
    """Where `verimax lab` takes a new user."""
    with (
        running_lab(binary, tmp_path) as lab,
        browser.new_context(viewport={"width": 1100, "height": 1500}) as context,
    ):
        page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(f"{lab.url}?token={lab.token}")
        page.wait_for_function(IDLE)
        page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")
        yield page


@pytest.fixture
def screenshot(page, request):
    folder = request.config.getoption("--screenshots")
    return lambda name, **options: folder and page.screenshot(path=folder / name, **options)


def command(page, name, **arguments):
    """Starts one of JupyterLab's commands, and does not wait for it."""
    page.evaluate("call => void jupyterapp.commands.execute(...call)", [name, arguments])


def run_cells(page, *sources):
    """Replaces the notebook's cells and runs them. Returns the area of the last."""
    page.evaluate(
        """sources => {
            const model = jupyterapp.shell.currentWidget.model.sharedModel;
            const old = model.cells.length;
            model.insertCells(old, sources.map(source => ({cell_type: "code", source})));
            model.deleteCellRange(0, old);
        }""",
        list(sources),
    )
    expect(page.locator(".jp-Cell")).to_have_count(len(sources))
    command(page, "notebook:run-all-cells")
    return page.locator(".jp-Cell").nth(len(sources) - 1)


def test_the_first_notebook_shows_the_model_the_result_and_the_plot(page, screenshot):
    expect(page.locator(".jp-Notebook")).to_be_visible()
    assert "01-first-fit" in page.url
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs').then(() => {})")
    outputs = page.locator(".jp-OutputArea-output")
    expect(outputs).to_have_count(0)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")

    for part in [
        outputs.locator("mjx-container"),
        outputs.filter(has_text="0.065658"),
        outputs.locator("img"),
    ]:
        part.first.scroll_into_view_if_needed()
        expect(part.first).to_be_visible()
    assert outputs.locator("img").first.evaluate("image => image.naturalWidth") > 300
    expect(page.locator("mjx-merror, .jp-RenderedText[data-mime-type$='stderr']")).to_have_count(0)
    expect(page.locator(".jp-CodeCell .cm-line span[class]").first).to_be_attached()
    screenshot("first-notebook.png")


def test_the_plot_is_live_and_stop_keeps_the_search_and_cancels_the_queue(page, screenshot):
    run_cells(page, ENDLESS_MODEL, "%solve", "%solve", "%reset")
    cell = page.locator(".jp-Cell").nth(1)
    picture = cell.locator(".jp-OutputArea img")
    expect(picture).not_to_have_attribute("src", picture.get_attribute("src"))
    screenshot("live.png")
    page.locator("[data-command='notebook:interrupt-kernel']").click()
    expect(cell).to_contain_text("stopped", ignore_case=True)
    expect(page.locator(".jp-InputPrompt")).to_have_text(["[1]:", "[2]:", "[ ]:", "[ ]:"])
    expect(run_cells(page, "6*7").locator(".jp-OutputPrompt")).to_have_text("[3]:")
    expect(run_cells(page, "%boxes").locator("table").first).to_be_visible()


JAULIN = """\
%%residuals
var a1, a2 in [-60, 60]
var k1, k2 in [-1, 0]
let t(i) = i^2/4
let y(i) = 20*exp(-0.8*t(i)) - 10*exp(-0.2*t(i)) + 0.1*sin(i)
residual a1*exp(k1*t(i)) + a2*exp(k2*t(i)) - y(i) for i in 1..10"""


@pytest.mark.parametrize(("theme", "name"), [("Light", "jaulin.png"), ("Dark", "dark.png")])
def test_a_typed_fit_shows_two_minimizers(page, screenshot, theme, name):
    command(page, "apputils:change-theme", theme=f"JupyterLab {theme}")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-name", f"JupyterLab {theme}")
    last = run_cells(page, JAULIN, "%solve", "%plot boxes k1 k2")
    expect(last.locator(".jp-OutputArea img")).to_be_visible()
    expect(page.locator(".jp-OutputArea mjx-container")).to_be_visible()
    result = page.locator(".jp-OutputArea").nth(1)
    expect(result).to_contain_text("0.0656586")
    expect(result.locator("th").filter(has_text="minimizer")).to_have_count(2)

    expect(page.locator("#jupyterlab-splash")).to_have_count(0)
    page.add_style_tag(content=".jp-cell-toolbar { display: none !important }")
    bottom = last.evaluate("cell => cell.getBoundingClientRect().bottom")
    screenshot(name, clip={"x": 0, "y": 0, "width": 1100, "height": bottom + 8})


FILTER = """\
%%residuals
var h[0..31] in [-1, 1]
let gain(w) = h[0] + 2*sum(h[k]*cos(k*w) for k in 1..31)
residual gain(pi*i/500) - 1 for i in 0..200
residual gain(pi*i/500) for i in 250..500"""


def test_a_typed_filter_of_63_taps_is_proved_in_one_box_and_plotted(page, screenshot):
    last = run_cells(page, FILTER, "%solve --boxes 1", "%plot residuals")
    expect(last.locator(".jp-OutputArea img")).to_be_visible()
    cell = page.evaluate("jupyterapp.shell.currentWidget.model.cells.get(1).toJSON()")
    result = cell["outputs"][-1]["data"][RESULT]
    assert result["status"] == "solved"
    # HiGHS finds this optimum for the same rows.
    assert result["optimum"] == pytest.approx([0.00148644] * 2, rel=1e-5)
    screenshot("filter.png")

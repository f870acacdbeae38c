"""What the pages say about a small simulated farm with planted faults, in Python, in a browser and in JupyterLab."""

import base64
import io
import json
import os
import re
import secrets
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import windage
from windage.plots.theme import RED, panels, picture
from windage.reports.blocks import chance, listed, table
from windage.reports.sections.findings import concerns
from windage.reports.view import View

HOT, WEAK, WELL = "<b>$hot$</b>", "T02", "T03"
SECTIONS = [
    "summary",
    "turbines",
    "findings",
    "ageing",
    "dynamics",
    "health",
    "outage",
    "dispatch",
    "availability",
    "quality",
    "assumptions",
]


@pytest.fixture(scope="module")
def farm():
    faults = [windage.Fault("power_loss", 8, "2020-03-05", "T02")]
    faults += [
        windage.Fault("temperature", 12, "2020-03-20", "T01", f"gearbox_{part}_temp") for part in ("oil", "bearing_1")
    ]
    farm = windage.simulate_farm(3, 0.33, faults=faults)
    unused = [name for name in farm.data if re.search("generator_(bearing|speed)|bearing_2|converter|_m(in|ax)", name)]
    data, status = (frame.assign(turbine=frame["turbine"].replace("T01", HOT)) for frame in (farm.data, farm.status))
    return replace(
        farm,
        data=data.drop(columns=unused),
        status=status,
        site=farm.site | {"energy_price_per_mwh": 80, "currency": "EUR"},
    )


@pytest.fixture(scope="module")
def run(farm, tmp_path_factory):
    return windage.run(farm.data, tmp_path_factory.mktemp("pages") / "run", farm.site, status=farm.status, jobs=1)


def text(run, section, turbine=None):
    return repr(run.show(section, turbine))


def test_the_fleet_page_leads_to_a_turbines_figures_with_no_network(run, tab):
    assert not run.failures
    tab.goto((run.folder / "index.html").as_uri())
    answers = tab.locator(".answers section")
    assert answers.count() >= 4
    last = answers.nth(3).bounding_box()
    assert last["y"] + last["height"] <= 800, "The four answers do not fit the first screen."
    assert re.search(rf"{WEAK} rotor: .* lower .*95% interval.* MWh a year.* EUR", answers.nth(0).inner_text())
    assert f"{HOT} gearbox" in answers.nth(1).inner_text()
    assert re.search(r"\d% within the hour", answers.nth(2).inner_text())
    assert f"{HOT} runs at" in answers.nth(3).inner_text()
    tab.locator(".heat").get_by_role("link", name=HOT).click()
    expect(tab.locator("h1")).to_have_text(HOT)
    tab.wait_for_load_state()
    images = tab.eval_on_selector_all("img", "all => all.map(one => [one.alt, one.naturalWidth])")
    assert [alt for alt, _ in images] == list(run.plots(HOT).values())
    assert len(images) >= 10 and min(width for _, width in images) >= 1000
    assert "run.show" not in tab.content()
    assert tab.evaluate("document.documentElement.scrollWidth") <= 1280
    tab.get_by_role("link", name="Fleet").click()
    expect(tab.locator(".answers")).to_be_visible()
    assert {url.partition(":")[0] for url in tab.requested} <= {"file", "data"}
    assert tab.trouble == []


def test_every_link_between_the_pages_arrives(run):
    pages = {path: path.read_text(encoding="utf-8") for path in run.folder.rglob("*.html")}
    links = [(page, link) for page, html in pages.items() for link in re.findall(r'<a href="([^"]+)"', html)]
    assert len(links) > 40
    for page, link in links:
        path, _, anchor = link.partition("#")
        target = pages[(page.parent / path).resolve() if path else page]
        assert not anchor or f'id="{anchor}"' in target, link


def test_findings_about_one_component_are_merged(run):
    gearbox = run.table("findings", HOT).query("component == 'gearbox'")
    assert len(gearbox) >= 3
    assert [one.component for one in concerns(View(run, HOT))].count("gearbox") == 1
    html = run.show("findings", HOT).blocks[0]
    assert html.partition("<details>")[0].count("<p>") == gearbox["analysis"].nunique()
    assert all(sentence in html.unescape() for sentence in gearbox["sentence"])
    assert "Nothing needs attention" in text(run, "findings", WELL)


def test_the_heat_map_holds_the_planted_sizes(run):
    cells = re.findall(r'<td class="(?:act|watch)"[^>]*><b>\w+</b> ([-+.\d]+)( K|%)', run.show("turbines").blocks[0])
    assert {unit: float(size) for size, unit in cells} == {
        " K": pytest.approx(12, abs=3),
        "%": pytest.approx(-8, abs=2),
    }


def test_figures_come_by_name_with_names_as_text(run):
    assert {"densities", "monthly", "excess", "risk", "shares", "states"} <= set(run.plots(HOT))
    (axis, _) = run.plot("coverage").axes
    assert HOT in [label.get_text() for label in axis.get_yticklabels()]
    assert not any(label.get_parse_math() for label in axis.get_yticklabels())
    with pytest.raises(windage.InputError, match='Did you mean "densities"'):
        run.plot("density", HOT)
    with pytest.raises(windage.InputError, match='Did you mean "health"'):
        run.show("heath")
    with pytest.raises(windage.InputError, match='no turbine "T2"'):
        run.show("health", "T2")


def test_a_run_displays_as_its_summary(run):
    html = run._repr_html_()
    assert all(
        part in html for part in ("Which turbines are ageing?", 'class="heat"', "dispatch_daily", "mathjax_ignore")
    )
    assert HOT not in html and "Simulated data" not in html
    assert "Simulated data" in text(replace(run, simulated=True), "summary", WEAK)
    assert "Scoring failed." in text(replace(run, failures={"T09": "Scoring failed."}), "summary")


def test_a_hundred_turbines_keep_the_summary_short_and_all_linked(run):
    copies = {f"W{number:03}": (HOT, WEAK, WELL, WELL)[number % 4] for number in range(100)}

    class Fleet(windage.Run):
        def table(self, name, turbine=None, period=None):
            frame = run.table(name, None, period)
            pairs = pd.DataFrame({"copy": list(copies), "turbine": list(copies.values())})
            return frame.merge(pairs).drop(columns="turbine").rename(columns={"copy": "turbine"})

    fleet = Fleet(run.settings, run.analyses, {name: run.turbines[of] for name, of in copies.items()}, run.farm)
    assert "50 of 100 turbines have changed" in (summary := text(fleet, "summary"))
    assert len(summary) < 3000
    grid, links, _ = fleet.show("turbines").blocks
    assert grid.partition("<details>")[0].count("<tr>") == 21
    assert all(name in grid and name in links for name in copies)


@pytest.mark.parametrize(
    ("given", "section", "reason"),
    [
        (lambda farm: {"status": farm.status}, "ageing", "only a status log"),
        (lambda farm: {"data": farm.data[:1]}, "dispatch", "Not assessed"),
        (
            lambda farm: {"data": farm.data[:300][["turbine", "time", "wind_speed"]]},
            "health",
            "no component temperature",
        ),
        (lambda farm: {"data": farm.data[:8000:144], "only": "ageing"}, "outage", "left out of this run"),
    ],
)
def test_thin_input_gives_every_section_and_a_reason(farm, given, section, reason):
    run = windage.analyse(**given(farm))
    for turbine in (None, HOT):
        assert all(text(run, name, turbine) or name in ("turbines", "findings") for name in SECTIONS)
        assert reason in text(run, section, turbine)
        assert not re.search(r"\b(nan|NaT|None|inf)\b[^ ]", " ".join(text(run, name, turbine) for name in SECTIONS))


def test_every_public_column_is_in_the_reference(run):
    cells = json.loads((Path(__file__).parents[2] / "nbs/tutorials/tables.ipynb").read_text(encoding="utf-8"))["cells"]
    parts = re.split(r"^#+ ", "\n".join("".join(cell["source"]) for cell in cells), flags=re.MULTILINE)
    files = sorted((run.folder / "tables").iterdir())
    assert len(files) >= 20
    missing = {}
    for file in files:
        part = next((part for part in parts if file.name in re.findall(r"[\w.]+", part.partition("\n")[0])), "")
        described = set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|([^|]+)\|", part, re.MULTILINE))))
        columns = pd.read_csv(file, nrows=0) if file.suffix == ".csv" else pd.read_parquet(file)
        if absent := set(columns) - described - {"turbine"}:
            missing[file.name] = absent
    assert missing == {}


def test_importing_run_loads_no_heavy_library():
    heavy = "{'seaborn', 'matplotlib', 'torch', 'papermill', 'ipywidgets'}"
    script = f"import sys, windage; windage.Run; windage.open_run; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_picture_keeps_white_pale_and_rare_colours():
    figure, (axis,) = panels(height=2)
    axis.set_facecolor("#f2f2f2")
    axis.plot([0], [0], "s", color=RED, markersize=4)
    png, size = picture(figure)
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"))
    assert size == {"width": 1000, "height": 200}
    assert {(255, 255, 255), (242, 242, 242), (213, 94, 0)} <= set(map(tuple, np.unique(pixels.reshape(-1, 3), axis=0)))


def test_words_and_tables():
    assert [chance(p) for p in (0, 0.0007, 0.0123, 0.5, 0.999)] == ["under 0.01%", "0.07%", "1.2%", "50%", "over 99%"]
    assert [listed(list(letters), 3) for letters in ("a", "a&", "abcde")] == ["a", "a and &amp;", "a, b and 3 others"]
    frame = pd.DataFrame({"name": ["<i>"] * 30, "size": [np.nan, *range(29)], "absent": np.nan})
    html = table(frame, {"name": ("Name", ""), "size": ("Size", "+.0f"), "absent": ("Absent", "")}, most=2)
    assert html.startswith('<div class="wide">') and "<i>" not in html and "Absent" not in html
    assert re.findall(r">([^<>]+)<", html)[:7] == ["Name", "Size", "&lt;i&gt;", "–", "&lt;i&gt;", "+0", "28 more rows"]


def test_the_explorer_says_why_when_there_is_nothing_to_draw(run):
    choices, dates, signal, _, dispatch = run.explore().children
    assert [widget.value for widget in choices.children] == list(run.table("findings").loc[0, ["turbine", "signal"]])
    dates.children[1].value = pd.Timestamp("2019-01-31").date()
    assert "ends before it starts" in signal.value
    dates.children[0].value = pd.Timestamp("2019-01-01").date()
    assert "no good reading" in signal.value and "nothing to dispatch" in dispatch.value
    dates.children[0].value = None
    assert "Choose both dates" in signal.value


@pytest.fixture
def lab(run, tmp_path):
    """The address of a notebook that opens the explorer, in a JupyterLab of this test's own."""
    cell = nbformat.v4.new_code_cell(f"import windage\nwindage.open_run({str(run.folder)!r}).explore()")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "explore.ipynb")
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    options += ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly", "--ServerApp.jpserver_extensions=jupyter_lsp=False"]
    environment = os.environ | folders | {"JUPYTER_TOKEN": (token := secrets.token_hex(16))}
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=environment) as server:
        try:
            while not list((tmp_path / "RUNTIME").glob("jpserver-*-open.html")):
                assert server.poll() is None, "JupyterLab did not start."
                time.sleep(0.1)
            about = json.loads(next((tmp_path / "RUNTIME").glob("jpserver-*.json")).read_text())
            yield f"{about['url']}lab/tree/explore.ipynb?token={token}"
        finally:
            server.terminate()


def test_the_explorer_works_in_jupyterlab(lab, tab):
    patience = 180_000
    tab.set_default_timeout(patience)
    tab.goto(lab)
    tab.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'")
    tab.evaluate("Promise.all([jupyterapp.restored, jupyterapp.shell.currentWidget.context.ready]).then(() => true)")
    tab.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    tab.get_by_label("Turbine", exact=True).select_option(label=WELL)
    tab.get_by_label("Signal", exact=True).select_option(label="Wind speed")
    tab.get_by_label("From", exact=True).fill("2020-04-20")
    expect(tab.get_by_alt_text(f"Wind speed of {WELL}, 2020-04-20/")).to_be_visible(timeout=patience)
    tab.locator(".widget-readout").fill("50")
    tab.keyboard.press("Enter")
    expect(tab.get_by_text("to meet a demand of 50%")).to_be_visible(timeout=patience)
    expect(tab.get_by_text(f"{HOT} runs at")).to_be_visible()
    assert tab.get_by_alt_text("The advised setpoints").evaluate("image => image.naturalWidth") >= 1000
    assert [url for url in tab.requested if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []

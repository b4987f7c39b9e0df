"""`corbel report` as a user meets it: in a browser."""

import csv
import os
import re
import subprocess
from pathlib import Path

import pytest
import report_decks as decks
from browser import Browser

ROOT = Path(__file__).resolve().parents[2]
# What would be markup, or would end the page's data, if it were not kept as text.
MARKUP = "</script><!--<b id=bold>a & b</b>"
# The probe shows seven digits of single precision, and the legend six of double.
PROBED, LISTED = 1e-6, 1e-5

long = pytest.mark.skipif(not os.environ.get("CORBEL_LONG_TESTS"), reason="long")


def corbel(*arguments, status=0):
    command = [os.environ["CORBEL"], *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done


class Job:
    def __init__(self, folder, deck, *options, status=0):
        (folder / "job.inp").write_text(deck)
        self.run = corbel("run", folder / "job.inp", "--out-dir", folder, *options, status=status)
        self.results, self.page = folder / "job.h5", folder / "job.html"
        corbel("report", self.results)

    def extract(self, name, *options, at="nodes"):
        """Each row's label, point, section point and value."""
        text = corbel("extract", self.results, name, "--at", at, *options).stdout
        rows = csv.DictReader(text.splitlines())
        return [(it["label"], it["point"], it.get("section_point"), float(it[name])) for it in rows]

    def at_nodes(self, name, *options):
        return {label: value for label, _, _, value in self.extract(name, *options)}


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def page(browser):
    yield browser
    assert browser.complaints() == []
    assert browser.requests() == []


@pytest.fixture(scope="module")
def cantilever(tmp_path_factory):
    deck = decks.cantilever(title=MARKUP, name=MARKUP)
    return Job(tmp_path_factory.mktemp("cantilever"), deck, "--ranks", 3)


def picture(page):
    """What WebGL has drawn, without the legend and the labels that lie over it."""
    return page.run("document.getElementById('canvas').toDataURL()")


def colours(page):
    """How many pixels are mostly red, mostly green and mostly blue."""
    return page.run("""{
        const { width, height } = document.getElementById("canvas");
        const copy = new OffscreenCanvas(width, height).getContext("2d");
        copy.drawImage(document.getElementById("canvas"), 0, 0);
        const [pixels, counts] = [copy.getImageData(0, 0, width, height).data, [0, 0, 0]];
        for (let i = 0; i < pixels.length; i += 4) {
            const [r, g, b] = pixels.subarray(i, i + 3);
            [r - Math.max(g, b), g - Math.max(r, b), b - Math.max(r, g)]
                .forEach((lead, k) => (counts[k] += lead > 60));
        }
        counts;
    }""")


def probed(page):
    return [float(text) for text in page.each("#probe .value")]


def peak(page, which):
    """The value and the node that the legend gives."""
    value, node = re.match(r"\w+ (\S+)\s+node (\S+)", page.text(f"#legend .{which}")).groups()
    return float(value), node


def test_it_draws_and_each_control_changes_the_picture(page, cantilever):
    page.open(cantilever.page)
    assert min(colours(page)) > 500
    seen = [picture(page)]

    def expect_change(what):
        assert picture(page) not in seen, what
        seen.append(picture(page))

    changes = [
        ("frame", "2"),
        ("slider", "2"),
        ("step", "1"),
        ("frame", "2"),
        ("whole-step", True),
        ("variable", "S11"),
        ("low", "0"),
        ("high", "5"),
        ("scale", "300"),
        ("outline", True),
        ("deformed", False),
        ("edges", False),
        ("supports", False),
        ("loads", False),
        ("variable", "(partition)"),
    ]
    for control, value in changes:
        page.set(control, value)
        expect_change(control)
    assert page.each("#legend p") == ["Rank 0", "Rank 1", "Rank 2"]

    x, y = page.centre("#canvas")
    for button in ["left", "right"]:
        page.drag((x, y), (x + 50, y + 30), button)
        expect_change(f"{button} drag")
    page.wheel("#canvas", -200)
    expect_change("wheel")
    for view in ["x", "y", "z"]:
        page.click(f"#view-{view}")
        expect_change(view)
    page.click("#view-home")
    assert picture(page) != seen[-1]

    page.set("variable", "MISES")
    assert len(page.each(".mark.max, .mark.min")) == 2
    page.set("extremes", False)
    assert page.each(".mark.max, .mark.min") == []


def test_modes_and_increments_play(page, cantilever):
    page.open(cantilever.page)
    for step in ["2", "1"]:
        page.set("step", step)
        still = picture(page)
        page.click("#play")
        pictures = {still}
        while len(pictures) < 3:
            assert page.text("#play") == "Pause"
            pictures.add(picture(page))
            assert page.run("performance.now()") < 100_000, "nothing moves"
        page.click("#play")
        assert picture(page) == picture(page)


def test_probe_and_extremes_are_those_of_extract(page, cantilever):
    page.open(cantilever.page)
    page.click("#canvas")
    node = page.text("#probe h3").removeprefix("Node ")
    (x, y), (mark_x, mark_y) = page.centre("#canvas"), page.centre(".mark.probed")
    assert abs(mark_x - x) < 40
    assert abs(mark_y - y) < 40
    for step, frame, name in [(2, 3, "U3"), (1, 2, "S11"), (1, 4, "MISES"), (1, 4, "SP3")]:
        for control, value in [("step", step), ("frame", frame), ("variable", name)]:
            page.set(control, str(value))
        values = cantilever.at_nodes(name, "--step", step, "--frame", frame)
        assert probed(page) == [pytest.approx(values[node], rel=PROBED)]
        for which, pick in [("max", max), ("min", min)]:
            value, place = peak(page, which)
            assert value == pytest.approx(pick(values.values()), rel=LISTED)
            assert value == pytest.approx(values[place], rel=LISTED)


def test_the_cards_tell_of_the_run_and_text_stays_text(page, cantilever):
    page.open(cantilever.page)
    assert page.text("#title") == MARKUP
    assert MARKUP in page.each("#step option")[0]
    assert page.each("#bold") == []
    assert "48 C3D8" in page.text("#summary")
    assert "do not change these frequencies" in page.text("#warnings")
    assert "-1.80370e3" in page.text("#balance")
    assert len(page.each("#phases .bar")) == 8
    assert sum(map(int, page.each("#ranks td:nth-child(2)"))) == 48
    assert len(page.each("#modes tr")) == 4
    assert page.each("#history option")[0] == "Energies"
    page.set("history", "U3")
    assert "node 9" in page.each("#histories .u-label")
    page.set("step", "1")
    assert page.each("#key li") == [
        "Translation held",
        "Force, 100",
        "Distributed load, 3 not on the surface",
        "Body force, in 48 elements, along (0, 0, -1)",
    ]


def test_a_shell_shows_each_side(page, tmp_path):
    job = Job(tmp_path, decks.roof())
    page.open(job.page)
    page.set("variable", "S11")
    page.set("node", "204")
    across = [value for label, _, _, value in job.extract("S11") if label == "204"]
    assert abs(probed(page)[0]) == pytest.approx(max(map(abs, across)), rel=PROBED)
    layers = {"first": across[0], "last": across[-1], "greatest": max(across), "least": min(across)}
    pictures = set()
    for layer, value in layers.items():
        page.set("layer", layer)
        assert probed(page) == [pytest.approx(value, rel=PROBED)]
        pictures.add(picture(page))
    assert len(pictures) == 4


def test_each_member_of_a_frame_has_its_own_value(page, tmp_path):
    job = Job(tmp_path, decks.FRAME)
    page.open(job.page)
    page.set("variable", "SF1")
    assert sum(colours(page)) > 2000
    assert {"Prescribed motion, 2", "Moment, 1e6"} < set(page.each("#key li"))
    page.set("node", "6")
    ends = {row[:2]: row[3] for row in job.extract("SF1", at="element-nodes")}
    expected = [job.at_nodes("SF1")["6"], ends["3", "2"], ends["6", "2"]]
    assert probed(page) == pytest.approx(expected, rel=PROBED)
    assert peak(page, "min")[0] == pytest.approx(min(ends.values()), rel=LISTED)


def test_a_failed_job_shows_where(page, tmp_path):
    job = Job(tmp_path, decks.overloaded(), status=1)
    page.open(job.page)
    message = job.run.stderr.split("error: s")[-1].strip()
    assert page.text("#ending") == f"S{message}"
    place = re.search(r"node \d+", message)[0]
    assert page.text(".mark.trouble").startswith(f"Stopped at {place}")
    abandoned = len(re.findall(r"\dU ", (tmp_path / "job.sta").read_text()))
    assert f"{abandoned} abandoned attempts" in page.text("#increments")
    assert "Residual" in page.each("#convergence .u-label")


@long
def test_a_failure_in_a_first_increment_opens_on_its_own_step(page, tmp_path):
    first = decks.pulled("*STATIC", "*CLOAD\nTIP, 1, 10.")
    crushed = decks.step("*STATIC, DIRECT", "*BOUNDARY\nTIP, 1, 1, -90.", options=", NLGEOM")
    page.open(Job(tmp_path, first + crushed, status=1).page)
    assert page.each("#step", "it.value") == ["2"]
    assert "4.00000e1" in page.text("#balance")


def test_a_riks_frame_has_its_load_factor(page, tmp_path):
    job = Job(tmp_path, decks.pulled("*STATIC, RIKS\n0.5, 1., , , 2.", "*CLOAD\nTIP, 1, 10."))
    page.open(job.page)
    factor = float(re.search(r"load factor (\S+)", page.text("#caption"))[1])
    pull = -sum(job.at_nodes("RF1", "--step", 1).values())
    assert 40 * factor == pytest.approx(pull, rel=1e-4)


@long
def test_real_and_imaginary_loads_do_not_cancel(page, tmp_path):
    loads = "*CLOAD\nTIP, 3, 1.\n*CLOAD, IMAGINARY\nTIP, 3, -1."
    job = Job(tmp_path, decks.pulled("*STEADY STATE DYNAMICS, DIRECT\n100., 200., 2", loads))
    page.open(job.page)
    assert "Force, 1" in page.each("#key li")


def test_an_extreme_inside_the_body_says_so(page, tmp_path):
    job = Job(tmp_path, decks.heated())
    page.open(job.page)
    centre = str(decks.node(1, 1, 1))
    assert peak(page, "max") == (pytest.approx(job.at_nodes("NT11")[centre], rel=LISTED), centre)
    assert page.text(".mark.max").endswith("(inside)")
    page.set("node", centre)
    assert "has no node" in page.text("#probe")


def test_frames_are_capped_and_the_results_alone_will_do(page, cantilever, tmp_path):
    alone = tmp_path / "alone.h5"
    alone.write_bytes(cantilever.results.read_bytes())
    assert "2 of 6 frames" in corbel("report", alone, "--frames", 2).stdout
    page.open(tmp_path / "alone.html")
    assert "2 of the job's 6 frames" in page.text("#cap")
    assert "alone.msg was not beside" in page.text("#warnings")
    for step, frame in [("2", "1"), ("1", "4")]:
        page.set("step", step)
        assert page.each("#frame option", "it.value") == [frame]


def test_bad_input_is_refused_and_touches_nothing(cantilever, tmp_path):
    (tmp_path / "junk.h5").write_text("junk")
    for arguments, words in [
        ([tmp_path / "junk.h5"], "damaged"),
        ([tmp_path / "absent.h5"], "No such file"),
        ([cantilever.results, "--out", tmp_path / "junk.h5"], "must end in .html"),
        ([cantilever.results, "--out", tmp_path / "absent/a.html"], "cannot write"),
    ]:
        assert words in corbel("report", *arguments, status=2).stderr
    assert [(it.name, it.read_text()) for it in tmp_path.iterdir()] == [("junk.h5", "junk")]


OLD = ["v1/finished", "v1/killed", "v1/structural", "v2/killed", "v2/stacked"]


@pytest.mark.parametrize("name", [*(pytest.param(it, marks=long) for it in OLD), "v3/dynamic"])
def test_older_files_open(page, tmp_path, name):
    corbel("report", ROOT / f"tests/formats/{name}.h5", "--out", tmp_path / "old.html")
    page.open(tmp_path / "old.html")
    assert sum(colours(page)) > 200
    assert "an older Corbel" in page.text("#summary")


@long
def test_removed_elements_uncover_the_faces_behind_them(page, tmp_path):
    job = Job(tmp_path, decks.shortened())
    page.open(job.page)
    uncovered, removed = str(decks.node(2, 1, 1)), str(decks.node(3, 1, 1))
    for step, seen, unseen in [("2", uncovered, removed), ("1", removed, uncovered)]:
        page.set("step", step)
        page.set("node", unseen)
        assert probed(page) == []
        page.set("node", seen)
        assert probed(page) == [pytest.approx(job.at_nodes("MISES", "--step", step)[seen], PROBED)]


@long
def test_an_axisymmetric_instance_is_probed_by_its_name(page, tmp_path):
    job = Job(tmp_path, (ROOT / "examples/pressure_vessel.inp").read_text())
    page.open(job.page)
    page.click("#canvas")
    label = page.text("#probe h3").removeprefix("Node WALL-1.")
    assert probed(page) == [pytest.approx(job.at_nodes("MISES")[label], rel=PROBED)]


@long
def test_a_harmonic_frame_gives_amplitudes(page, tmp_path):
    sweep = "*STEADY STATE DYNAMICS\n100., 9000., 3\n*MODAL DAMPING\n, , 0.1"
    job = Job(tmp_path, decks.cantilever() + decks.step(sweep, "*CLOAD\nTIP, 3, 1."))
    page.open(job.page)
    page.set("node", "5")
    for name in ["U3", "MISES"]:
        page.set("variable", name)
        expected = job.at_nodes(name, "--part", "magnitude")["5"]
        assert probed(page) == [pytest.approx(expected, rel=PROBED)]

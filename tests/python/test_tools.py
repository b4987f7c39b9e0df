"""`plot`, `info`, the progress bar, the manual and the tutorial, as a user meets them."""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import report_decks as decks
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader

ROOT = Path(__file__).resolve().parents[2]
CORBEL = str(Path(os.environ["CORBEL"]).resolve())
MARKUP = "</text><b>a & b</b>"
SVG = "{http://www.w3.org/2000/svg}"


def run(folder, *command, status=0, **environment):
    options = {"cwd": folder, "env": os.environ | environment, "stdin": subprocess.DEVNULL}
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr if status else done.stdout


def corbel(folder, words, status=0):
    return run(folder, CORBEL, *shlex.split(words), status=status)


def column(folder, name, options=""):
    rows = csv.DictReader(corbel(folder, f"extract job {name} {options}").splitlines())
    return np.array([float(row[name]) for row in rows])


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    (folder / "job.inp").write_text(decks.cantilever(MARKUP + "\x07", "<i>"))
    (folder / "log").write_text(corbel(folder, "run job"))
    return folder


def test_contours_have_the_extremes_of_extract_and_run_from_blue_to_red(job):
    said = corbel(job, "plot job U1 --step 1 --view=-y --scale 0 --no-mesh")
    values = column(job, "U1", "--step 1")
    found = [float(it) for it in re.findall(r"(?:from|to) (\S+) \(node", said)]
    assert found == pytest.approx([values.min(), values.max()], rel=1e-5)
    reader = vtkPNGReader()
    reader.SetFileName(str(job / "job-U1.png"))
    reader.Update()
    pixels = vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars()).reshape(800, 1200, 3)
    # Near the tip, from the bottom up: the top fibres are the ones that stretch.
    strip = pixels[:700, 1000].astype(int)
    strip = strip[np.ptp(strip, axis=1) > 100]
    assert len(strip) > 150
    assert (strip[5].argmax(), strip[-5].argmax()) == (2, 0)


def test_a_curve_follows_extract_and_keeps_the_decks_text_as_text(job):
    said = corbel(job, "plot job U3 --set tip")
    assert "2 curves through 5 of 5 frames" in said
    page = ElementTree.parse(job / "job-U3.svg")
    texts = [it.text.strip() for it in page.iter(f"{SVG}text")]
    assert texts[:2] == [f"job: {MARKUP}\ufffd", "Step 1 (<i>)"]
    lines = [it.get("points").split() for it in page.iter(f"{SVG}polyline")]
    heights = [float(point.split(",")[1]) for point in [it for it in lines if len(it) == 5][-1]]
    ticks = {it.text.strip(): float(it.get("y")) for it in page.iter(f"{SVG}text")}
    tick = [text for text in texts if text.startswith("-")][0]
    drawn = (np.array(heights) - ticks["0"]) * float(tick) / (ticks[tick] - ticks["0"])
    least = column(job, "U3", "--step 1 --frame all --set tip").reshape(5, -1).min(axis=1)
    assert drawn == pytest.approx(least, abs=2e-3 * -least[-1])


def test_a_frame_that_lacks_part_of_a_set_gives_no_sum(job):
    assert "through 3 of 5 frames" in corbel(job, "plot job U3 --sum --against U3:TIP")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("extract job MISSES", "did you mean MISES"),
        ("extract job EIGFREQ --step 1", "The last frame of step 2 has EIGFREQ"),
        ("extract job U --set TOP", "ROOT, TIP"),
        ("extract job S --set TIP", "needs --at nodes"),
        ("plot job S", "S11, S22"),
        ("plot job U --frame 9", "0 to 3"),
        ("plot job U --min 2 --max 1", "cannot run from 2 to 1"),
        ("plot job U --out job.inp", ".png or .svg"),
        ("plot job U1 --set TIP --out a.png", ".svg"),
        ("plot job U --out absent/a.png", "cannot write"),
    ],
)
def test_a_refusal_says_what_there_is(job, command, words):
    assert words in corbel(job, command, status=2)


@pytest.mark.parametrize("ranks", [1, 3])
def test_removed_elements_have_no_stress_and_no_extreme(tmp_path, ranks):
    (tmp_path / "job.inp").write_text(decks.shortened())
    corbel(tmp_path, f"run job --ranks {ranks}")
    assert np.isnan(column(tmp_path, "S11", "--at nodes --set TIP")).all()
    assert np.isfinite(column(tmp_path, "S11", "--at nodes --set ROOT")).all()
    said = (tmp_path / "job.msg").read_text()
    assert re.findall(r"Largest displacement.*node (\d+)", said)[-1].endswith("3")
    assert "through 1 of 2 frames" in corbel(tmp_path, "plot job U3 --step 2 --set TIP")
    ends = ["--step 1", "--step 2 --frame 0"]
    assert len({corbel(tmp_path, f"plot job U {end}") for end in ends}) == 1


def test_info_lists_steps_frames_variables_and_sets(job):
    text = corbel(job, "info job")
    for pattern in [r"48 C3D8", r"static; 5 frames", r"1 +1 +0.25 +U\*", r"MISES", r"12 +TIP"]:
        assert re.search(pattern, text), text
    assert "\x07" not in text


def test_older_files_open():
    for path in (ROOT / "tests/formats").glob("v*/[fksd]*.h5"):
        assert "\nStep 1 " in corbel(ROOT, f"info {shlex.quote(str(path))}")


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_gets_a_bar_and_a_log_gets_lines(job, ranks):
    command = shlex.join([CORBEL, "run", "job", "--job", "bar", "--ranks", str(ranks)])
    screen = run(job, "script", "-qec", command, "/dev/null", TERM="xterm")
    assert "Step 2/2 [" in screen and "% of the step" not in screen
    assert "\x1b" not in screen.partition("is complete")[2]
    for log in [(job / "log").read_text(), (job / "bar.msg").read_text()]:
        assert "increment 2: 50% of the step" in log and "\x1b" not in log


def test_the_man_page_and_the_completions_have_the_commands(job):
    page = corbel(job, "man")
    assert ".SH CORBEL PLOT" in page and "against" in page
    ask = "COMP_WORDS=(corbel plot --ag); COMP_CWORD=2; _corbel corbel --ag plot; echo $COMPREPLY"
    (job / "ask.sh").write_text(corbel(job, "completions bash") + ask)
    assert run(job, "bash", "ask.sh") == "--against\n"


def test_the_tutorial_runs_as_it_is_written(tmp_path):
    shutil.copytree(ROOT / "examples/tutorial", tmp_path, dirs_exist_ok=True)
    path = f"{Path(CORBEL).parent}:{os.environ['PATH']}"
    programs = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}
    text = (ROOT / "docs/tutorial.md").read_text()
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        said = run(tmp_path, *programs[language], block, PATH=path, HOME=str(tmp_path))
    deflection, reaction = (float(line.split()[-1]) for line in said.splitlines())
    assert reaction == pytest.approx(5000, rel=1e-6)
    [pin] = csv.DictReader((tmp_path / "pin.csv").read_text().splitlines())
    assert deflection == float(pin["U3"])
    # Timoshenko's cantilever. The hole gives a little more.
    beam = 5000 * 80**3 / (3 * 210000 * 10 * 40**3 / 12) + 5000 * 80 * 1.2 * 2.6 / (210000 * 400)
    assert beam < -deflection < 1.1 * beam
    assert (tmp_path / "lug.html").exists() and (tmp_path / "lug-MISES.png").exists()

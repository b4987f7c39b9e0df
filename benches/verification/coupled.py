"""Temperatures and displacements that are solved together, and temperatures across shells."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from verification.bodies import Body, hold
from verification.heat import TOLERANCE, initially, properties, steady
from verification.jobs import Check, Runner, step, value
from verification.surfaces import Point, near

YOUNG, POISSON, EXPANSION = 200e3, 0.3, 1e-5
ELASTIC = ["*MATERIAL, NAME=M", "*ELASTIC", f"{YOUNG}, {POISSON}"]
EXPANDING = [*ELASTIC, "*EXPANSION", str(EXPANSION)]
EXACT = 1e-3
"""The tolerance where the mesh holds the exact field, and only Newton's method leaves an error."""


def coupled(increments: int, *history: str, options: str = "", nlgeom: str = "NO") -> list[str]:
    """A step that lasts 1."""
    procedure = [f"*COUPLED TEMPERATURE-DISPLACEMENT{options}", f"{1 / increments}, 1."]
    output = "*OUTPUT, FIELD, VARIABLE=ALL, FREQUENCY=LAST"
    return [f"*STEP, INC=1000, NLGEOM={nlgeom}", *procedure, output, *history, "*END STEP"]


def settled(*history: str, nlgeom: str = "NO") -> list[str]:
    return coupled(1, *history, options=", STEADY STATE", nlgeom=nlgeom)


def prescribe(nodes: list[int], dof: int, amount: float) -> list[str]:
    return ["*BOUNDARY", *(f"{node}, {dof}, {dof}, {amount!r}" for node in nodes)]


def plane(body: Body, axis: int, at: float) -> list[int]:
    return [label for point, label in body.labels.items() if near(point[axis], at)]


def cube(kind: str, *cells: int) -> tuple[Body, list[str]]:
    """A unit square or cube of the material M, which slides on the planes through the origin."""
    body = Body(kind).add(lambda u, v, w: (u, v, w), *cells)
    deck = body.solid()
    for axis in range(3 if "3D" in kind else 2):
        deck += hold(plane(body, axis, 0), [axis + 1])
    return body, deck


def cylinder(runner: Runner) -> Iterator[Check]:
    """A tube in plane strain is at 100 at its inner radius of 1, and at 0 at its outer one of 2."""
    cells = 16
    radius = 1 + 0.5 / cells

    def moment(r: float) -> float:
        """The integral of the temperature times the radius, from the bore."""
        log = math.log(2)
        return 100 / log * (r**2 * (math.log(2 / r) + 0.5) - log - 0.5) / 2

    def quarter(u: float, v: float, w: float) -> Point:
        return (1 + u) * math.cos(v * math.pi / 2), (1 + u) * math.sin(v * math.pi / 2), w / 10

    heat, modulus = 100 * math.log2(2 / radius), YOUNG * EXPANSION / (1 - POISSON)
    axial = modulus * (2 * POISSON * moment(2) / 3 - heat)
    references = {"growth": (1 + POISSON) * EXPANSION * moment(2) * 4 / 3, "axial stress": axial}
    results = {}
    kinds = ["CAX4T", "CAX8RT", "CPE4T", "CPE4RT", "CPE8T", "C3D8T", "C3D8RT", "C3D20RT"]
    for kind in kinds[: 1 if runner.is_quick else None]:
        if "AX" in kind:
            body = Body(kind).add(lambda u, v, _: (1 + u, v / 10, 0.0), cells)
            held, along = hold(["ALL"], [2]), "S22"
        else:
            body = Body(kind).add(quarter, cells, cells)
            held, along = hold(plane(body, 0, 0), [1]) + hold(plane(body, 1, 0), [2]), "S33"
            held += hold(["ALL"], [3]) if "3D" in kind else []
        radii = {
            label: x if "AX" in kind else math.hypot(x, y)
            for (x, y, _), label in body.labels.items()
        }
        walls = [
            line
            for wall, temperature in [(1, 100), (2, 0)]
            for line in prescribe([n for n in radii if near(radii[n], wall)], 11, temperature)
        ]
        deck = [*body.solid(), *EXPANDING, "*CONDUCTIVITY", "50.", *held, *settled(*walls)]
        motion, stress = runner.solve(deck, "U1", f"{along} --at centroids")
        own = value(motion, "U1", label=body.labels[2, 0, 0]), value(stress, along, label=1)
        results[f"{kind}, {len(body.elements)} elements"] = own
    for place, (name, reference) in enumerate(references.items()):
        for model, own in results.items():
            yield Check(f"Hot tube, {name}", "Closed form", model, reference, own[place], TOLERANCE)


def slab(runner: Runner) -> Iterator[Check]:
    """A free plate 2 thick has its faces raised by 100, until a Fourier number of 0.2."""
    roots = [(n + 0.5) * math.pi for n in range(20)]
    # The stress at the middle goes as the mean temperature less its own.
    lag = sum(2 * math.exp(-0.2 * m**2) * (math.sin(m) / m - 1 / m**2) for m in roots)
    reference = YOUNG * EXPANSION / (1 - POISSON) * 100 * lag
    for kind in ("C3D8T", "C3D20T"):
        body, deck = cube(kind, 20)
        for axis in (1, 2):
            first, *rest = plane(body, axis, 1)
            deck += [
                "*EQUATION",
                *(f"2\n{n}, {axis + 1}, 1, {first}, {axis + 1}, -1" for n in rest),
            ]
        deck += [*EXPANDING, *properties(1.2, 2, 3)]
        deck += coupled(100, *prescribe(plane(body, 0, 1), 11, 100))
        result = value(runner.solve(deck, "S22 --at centroids")[0], "S22", label=1)
        case, model = "Heated slab, stress at the middle", f"{kind}, 20 elements, 100 increments"
        yield Check(case, "Series", model, reference, result, TOLERANCE)


def upsetting(runner: Runner) -> Iterator[Check]:
    """An insulated block is pressed to half its height. Its strength falls linearly as it warms."""
    strength, melting, fraction, capacity = 800.0, 500.0, 0.9, 2.0
    # The heat is a fraction of the plastic work, so the stress decays exponentially with strain.
    stress = strength
    for _ in range(10):
        strain = math.log(2) - stress / YOUNG
        stress = strength * math.exp(-fraction * strength * strain / (capacity * melting))
    references = {"temperature": melting * (1 - stress / strength), "stress": -stress}
    results = {}
    for kind in ("C3D8T", "C3D8RT", "C3D20RT", "CAX4T", "CPS4T")[: 1 if runner.is_quick else None]:
        body, deck = cube(kind, 1)
        deck += [*ELASTIC, *properties(50, 4, capacity / 4), "*INELASTIC HEAT FRACTION"]
        deck += [str(fraction), "*PLASTIC", f"{strength}, 0., 0.", f"{strength / 2}, 0., 250."]
        deck += coupled(100, *prescribe(plane(body, 1, 1), 2, -0.5), nlgeom="YES")
        heat, force = runner.solve(deck, "NT11", "S22 --at centroids")
        own = value(heat, "NT11", label=1), value(force, "S22", label=1)
        results[f"{kind}, 100 increments"] = own
    for place, (name, reference) in enumerate(references.items()):
        for model, own in results.items():
            case = f"Adiabatic upsetting, {name}"
            yield Check(case, "Closed form", model, reference, own[place], TOLERANCE)


def strip(kind: str, section: str, *plies: tuple[float, str]) -> tuple[Body, list[str]]:
    """A shell of 10 × 1. Each ply is a thickness and the name of a material."""
    body = Body(kind).add(lambda u, v, _: (10 * u, v, 0.0), 4)
    deck = [*body.cards(), f"*SHELL SECTION, ELSET=ALL, COMPOSITE{section}"]
    deck += [f"{thickness}, 3, {name}" for thickness, name in plies]
    deck += [*EXPANDING, "*CONDUCTIVITY", "2.", "*MATERIAL, NAME=N", "*ELASTIC"]
    deck += [f"{YOUNG / 2}, {POISSON}", "*EXPANSION", str(2 * EXPANSION), "*CONDUCTIVITY", "5."]
    return body, deck


def bending(runner: Runner) -> Iterator[Check]:
    """Free strips, held at one corner, that curl as their top is warmer or expands more."""
    # Timoshenko's curvature for a rise of 100, with ratios m of thickness and n of modulus.
    m, n, depth = 1.5, 2.0, 0.1
    shape = 3 * (1 + m) ** 2 + (1 + m * n) * (m**2 + 1 / (m * n))
    bimetal = 6 * EXPANSION * 100 * (1 + m) ** 2 / (depth * shape)
    film = ["*FILM", "ALL, FNEG, 100., 3."]
    flux = [*film, "*DFLUX", "ALL, SPOS, 400."]
    for case, source, top, loads, curvature in [
        ("Bimetal strip, deflection", "Closed form", "N", film, bimetal),
        ("Strip under a flux, deflection", "Closed form", "M", flux, EXPANSION * 400 / 2),
    ]:
        plies, reference = [(0.06, "M"), (0.04, top)], -curvature * 10**2 / 2
        for kind, conductor in [("S4T", ""), ("S4RT", ""), ("S8RT", ""), ("S4", "DS4")]:
            with tempfile.TemporaryDirectory() as folder:
                history = settled(*loads)
                if conductor:
                    lines = [*strip(conductor, "", *plies)[1], *steady(*loads)]
                    (Path(folder) / "heat.inp").write_text("\n".join(lines) + "\n")
                    runner.call(folder, "run", "heat.inp", f"--ranks={runner.ranks}")
                    history = step(f"*TEMPERATURE, FILE={folder}/heat")
                body, deck = strip(kind, ", TEMPERATURE=3" if conductor else "", *plies)
                (rows,) = runner.solve([*deck, *hold([1], range(1, 7)), *history], "U3")
            result = value(rows, "U3", label=body.labels[10, 0, 0])
            model = f"{conductor}, then {kind}" if conductor else kind
            yield Check(case, source, model, reference, result, EXACT)
            if runner.is_quick:
                return


def cooling(runner: Runner) -> Iterator[Check]:
    """An insulated bar at 300 K is pulled, and cools. The UMAT's coupling is unusually strong."""
    bulk, shear, expansion, capacity, start, strain = 2000.0, 900.0, 2e-4, 0.5, 300.0, 0.02
    young = 9 * bulk * shear / (3 * bulk + shear)
    # The entropy stays: ρc ln(θ / θ₀) + 3 K α tr ε = 0.
    change = 0.0
    for _ in range(100):
        volume = young * (strain - expansion * change) / (3 * bulk) + 3 * expansion * change
        change = start * math.expm1(-3 * bulk * expansion * volume / capacity)
    routine = Path(__file__).with_name("thermoelastic.f90")
    for kind in ("C3D8T", "CAX8RT"):
        body, deck = cube(kind, 1)
        deck += ["*MATERIAL, NAME=M", "*USER MATERIAL, CONSTANTS=3"]
        deck += [f"{bulk}, {shear}, {expansion}", *properties(1, 2, capacity / 2)]
        deck += [*initially(start), *coupled(10, *prescribe(plane(body, 1, 1), 2, strain))]
        result = value(runner.solve(deck, "NT11", user=routine)[0], "NT11", label=1) - start
        case, model = "Thermoelastic cooling", f"{kind}, UMAT, 10 increments"
        yield Check(case, "Closed form", model, change, result, EXACT)


def stretching(runner: Runner) -> Iterator[Check]:
    """A unit cube is pulled to a length of 1.5. One end is at 100, and the other has a film."""
    length, conductivity, film = 1.5, 3.0, 4.0
    reference = 100 * length ** (-2 * POISSON) / (length / conductivity + 1 / film)
    for kind in ("C3D8T", "C3D8RT", "C3D20T"):
        body, deck = cube(kind, 2)
        history = prescribe(plane(body, 0, 1), 1, length - 1)
        history += [*prescribe(plane(body, 0, 0), 11, 100), "*FILM", f"2, F4, 0., {film}"]
        deck += [*ELASTIC, "*CONDUCTIVITY", str(conductivity), *settled(*history, nlgeom="YES")]
        result = sum(float(row["RFL11"]) for row in runner.solve(deck, "RFL11")[0])
        yield Check("Stretched bar, heat flow", "Closed form", kind, reference, result, EXACT)


def checks(runner: Runner) -> Iterator[Check]:
    yield from cylinder(runner)
    yield from upsetting(runner)
    yield from bending(runner)
    if not runner.is_quick:
        yield from slab(runner)
        yield from cooling(runner)
        yield from stretching(runner)

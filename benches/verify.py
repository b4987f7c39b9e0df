#!/usr/bin/env python3
"""Run the verification cases, and write docs/verification.md from their results.

It needs NumPy. The program is $CORBEL, or else a release build of this checkout. The exit
status is 1 when a result misses its tolerance and 2 when a job cannot run.
"""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator

from harness import CHECKOUT, BenchError, find_or_build_corbel
from verification import (
    beams,
    buckling,
    cavities,
    coupled,
    forced,
    heat,
    laminates,
    materials,
    oscillator,
    rotations,
    shells,
    thesis,
    vibration,
)
from verification.jobs import Check, Runner

INTRODUCTION = """\
# Verification

`benches/verify.py --write` makes this page from runs of the program. A distorted mesh has each
inner node moved at random by up to a fifth of a cell each way. Triangles halve the cells. The
plates are 20,000 times as wide as they are thick. [Elements](elements.md#what-the-tests-check)
lists the checks of solids.

A row of frequencies shows the mode that is furthest from its reference. The plates FV12,
FV15, FV16 and FV22 are checked against a Ritz series of 20 × 20 terms. The figures that NAFEMS
prints for them differ from that by up to 1.1%, 1.5%, 1.0% and 1.0%.

The responses are peaks at the middle, in mm and MPa: of a harmonic load (H), a sudden one (T), and
the spectral density under white noise (R). Their references sum the exact modes of Timoshenko's
beam, Mindlin's plate or a bar: the extracted ones with 2% damping for a modal run, and all of them
with Rayleigh's for a direct one. NAFEMS's figures stand beside them, and are up to 8% away.

The heat cases give temperatures in °C, or K for T2 and the rod, and stresses in MPa. T1, T3, T4 and
LE11 have finer meshes than those of NAFEMS. T1's target is the value for an infinite plate; the
square one converges to 50.45. Freezing is Stefan's problem in a half-space, with the latent heat
spread over 0.1 °C, beside Neumann's closed form for a sharp front.

A view factor is the share of a hot black plate's radiation that a cold one takes, in surroundings
at absolute zero. The spheres show the inner one's node that is furthest from the reference, in K.
The thermostat is a UAMP that reads a sensor, and must switch off within one increment.

The coupled cases solve for temperatures and displacements in one step, but for those that pass a
DS4 job's temperatures to S4 by `*TEMPERATURE, FILE=`. The tube's stress is at the centroid of the
element at its bore. The bimetal strip's reference is Timoshenko's formula.
"""

SOURCES = """
## Sources

- K.-J. Bathe and S. Bolourchi, *Large displacement analysis of three-dimensional beam structures*,
  International Journal for Numerical Methods in Engineering 14, 1979.
- T. Belytschko, H. Stolarski, W. K. Liu, N. Carpenter and J. S.-J. Ong, *Stress projection for
  membrane and shear locking in shell finite elements*, Computer Methods in Applied Mechanics and
  Engineering 51, 1985.
- Dassault Systèmes, *Abaqus Benchmarks Guide*: its results for the NAFEMS vibration tests, and
  the figures of NAFEMS as it quotes them, also for the thermal tests.
- R. H. MacNeal and R. L. Harder, *A proposed standard set of problems to test finite element
  accuracy*, Finite Elements in Analysis and Design 1, 1985.
- NAFEMS, *The Standard NAFEMS Benchmarks*, revision 3, 1990.
- J.-P. V. Pelteret and A. McBride, *Quasi-static finite-strain compressible elasticity*, the
  deal.II code gallery, 2016.
- J. C. Simo and F. Armero, *Geometrically non-linear enhanced strain mixed methods and the method
  of incompatible modes*, International Journal for Numerical Methods in Engineering 33, 1992. Its
  values, for the same meshes or else the finest, are as the tutorials of solids4foam list them.
  CPE4I does not converge to them: with 32 cells a side it gives 7.34 for 6.97.
- J. C. Simo and T. J. R. Hughes, *Computational Inelasticity*, 1998. The necking bar's radii, to
  0.1, and Simo's last value, from VM318 of the Ansys verification manual, are as the repository
  syadegari/fe_solver quotes them. They suit a coarse mesh: finer ones lose about 4.0 of the radius.
  CalculiX 2.20 ran the same mesh and increments.
- Seamplex, *FeenoX*, the example `nafems-le11`: the dimensions of LE11.
- W. Wang and T. Nagel, *Cook's membrane example*, OpenGeoSys benchmarks, 2024: 30 cells a side.
- J. N. Reddy, *Mechanics of Laminated Composite Plates: Theory and Analysis*, 1997.
- K. Y. Sze, X. H. Liu and S. H. Lo, *Popular benchmark problems for geometric nonlinear analysis of
  shells*, Finite Elements in Analysis and Design 40, 2004.
- F. C. Teixeira, *Development and implementation of a new user defined element in Abaqus for
  analysis of composite plates using a high-order theory*, MSc thesis, 2018. Its element counts the
  factors 2 and 3 of the shear strain twice. The recomputed values, and Navier's series, are from a
  separate implementation without that error. The UEL of `examples/user` repeats the error on
  request, and is checked against the printed values, with the doubled shears of case B halved.
"""

GROUPS: dict[str, Callable[[Runner], Iterator[Check]]] = {
    "beams": beams.checks,
    "laminates": laminates.checks,
    "routines": thesis.checks,
    "materials": materials.checks,
    "shells": shells.checks,
    "rotations": rotations.checks,
    "oscillator": oscillator.checks,
    "vibration": vibration.checks,
    "responses": forced.checks,
    "buckling": buckling.checks,
    "heat": heat.checks,
    "cavities": cavities.checks,
    "coupled": coupled.checks,
}


def row(check: Check, is_first: bool) -> str:
    shared = [check.case, check.source, f"{check.reference:.6g}"] if is_first else [""] * 3
    error = f"{check.error:+.2%}" + ("" if check.passes else " **missed**")
    cells = [*shared, check.model, f"{check.result:.6g}", error, f"{100 * check.tolerance:.2g}%"]
    return f"| {' | '.join(cells)} |"


def table(checks: Iterable[Check]) -> Iterator[str]:
    yield "| Case | Source | Reference | Model | Result | Error | Tolerance |"
    yield "|---|---|---|---|---|---|---|"
    last = None
    for check in checks:
        yield row(check, last != (check.case, check.reference))
        last = check.case, check.reference


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; default: all")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="only some of the cases")
    parser.add_argument("--write", action="store_true", help="rewrite the page")
    options = parser.parse_args()
    if set(options.groups) - set(GROUPS):
        parser.error(f"choose from {', '.join(GROUPS)}")
    if options.write and (options.quick or options.groups):
        parser.error("--write needs all the cases")

    page, missed = INTRODUCTION, 0
    try:
        runner = Runner(find_or_build_corbel(), options.ranks, options.quick)
        for name in options.groups or GROUPS:
            checks = list(GROUPS[name](runner))
            missed += sum(not check.passes for check in checks)
            section = "\n".join([f"\n## {name.capitalize()}\n", *table(checks), ""])
            print(section, flush=True)
            page += section
    except (BenchError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    if options.write:
        (CHECKOUT / "docs" / "verification.md").write_text(page + SOURCES)
    print(f"{missed} missed")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

"""Small decks for the tests of the report."""

from itertools import product

STEEL = "*MATERIAL, NAME=STEEL\n*ELASTIC\n210000., 0.3\n*DENSITY\n7.85E-9\n"
SOLID = "*SOLID SECTION, ELSET=ALL, MATERIAL=STEEL\n"


def node(i, j, k=0):
    return 1 + i + 100 * j + 10_000 * k


def listed(keyword, labels):
    return f"{keyword}\n" + "".join(f"{label},\n" for label in labels)


def grid(kind, counts, place=lambda i, j, k: (10 * i, 10 * j, 10 * k)):
    """Bricks, or quadrilaterals if the last count is 0. Each has the label of its first node."""
    nx, ny, nz = counts
    nodes = list(product(range(nx + 1), range(ny + 1), range(nz + 1)))
    cells = list(product(range(nx), range(ny), range(max(nz, 1))))
    corners = [(a, b, c) for c in range(1 + (nz > 0)) for a, b in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    text = "*NODE, NSET=NODES\n"
    text += "".join(f"{node(*at)}, {', '.join(map(str, place(*at)))}\n" for at in nodes)
    text += f"*ELEMENT, TYPE={kind}, ELSET=ALL\n"
    for i, j, k in cells:
        own = [node(i + a, j + b, k + c) for a, b, c in corners]
        text += f"{own[0]}, {', '.join(map(str, own))}\n"
    for name, i in [("ROOT", 0), ("TIP", nx)]:
        text += listed(f"*NSET, NSET={name}", [node(*at) for at in nodes if at[0] == i])
    return text + listed("*ELSET, ELSET=END", [node(*at) for at in cells if at[0] == nx - 1])


def step(procedure, *lines, options=""):
    return "\n".join([f"*STEP{options}", procedure, *lines, "*END STEP\n"])


def cantilever(title="A cantilever", name="Bend"):
    """Bent in four increments with a history at its tip, and then shaken."""
    history = "*OUTPUT, FIELD, FREQUENCY=2\n*NODE OUTPUT\nU\n*ELEMENT OUTPUT\nS\n"
    history += "*OUTPUT, HISTORY\n*NODE OUTPUT, NSET=TIP\nU"
    loads = "*CLOAD\nTIP, 3, -100.\n*DLOAD\nEND, P2, 1.\nALL, GRAV, 9810., 0, 0, -1"
    return (
        f"*HEADING\n{title}\n{grid('C3D8', (8, 3, 2))}{STEEL}{SOLID}*BOUNDARY\nROOT, 1, 3\n"
        + step("*STATIC, DIRECT\n0.25, 1.", loads, history, options=f', NAME="{name}"')
        + step("*FREQUENCY\n3")
    )


def roof(count=6):
    """A curved shell under pressure."""

    def place(i, j, _):
        across = 2 * j / count - 1
        return 200 * i / count, 60 * across, -20 * across**2

    section = "*SHELL SECTION, ELSET=ALL, MATERIAL=STEEL\n2.\n*BOUNDARY\nROOT, 1, 6\nTIP, 2, 3\n"
    mesh = grid("S4", (count, count, 0), place)
    return f"*HEADING\nA roof\n{mesh}{STEEL}{section}" + step("*STATIC", "*DLOAD\nALL, P, -0.1")


FRAME = f"""*HEADING
A frame of I-sections, boxes and a pipe, with a hinge and a tie
*NODE
1, 0, 0, 0
2, 0, 0, 3000
3, 2000, 0, 3000
4, 4000, 0, 3000
5, 4000, 0, 0
6, 0, 3000, 3000
7, 0, 3000, 0
*ELEMENT, TYPE=B33, ELSET=POSTS
1, 1, 2
2, 5, 4
3, 7, 6
*ELEMENT, TYPE=B33, ELSET=GIRDER
4, 2, 3
5, 3, 4
*ELEMENT, TYPE=B33, ELSET=RAIL
6, 2, 6
*ELEMENT, TYPE=T3D2, ELSET=TIE
7, 7, 2
{STEEL}*BEAM SECTION, ELSET=POSTS, MATERIAL=STEEL, SECTION=BOX
150, 150, 8, 8, 8, 8
0, 1, 0
*BEAM SECTION, ELSET=GIRDER, MATERIAL=STEEL, SECTION=I
120, 240, 160, 160, 10, 10, 6
0, -1, 0
*BEAM SECTION, ELSET=RAIL, MATERIAL=STEEL, SECTION=PIPE
50, 5
1, 0, 0
*SOLID SECTION, ELSET=TIE, MATERIAL=STEEL
100.
*RELEASE
5, S2, M1
*BOUNDARY
1, 1, 6
5, 1, 6
7, 1, 6
""" + step(
    "*STATIC",
    "*BOUNDARY\n5, 3, 3, -2.",
    "*CLOAD\n3, 3, -60000.\n2, 1, 8000.\n6, 6, 1e6\n*DLOAD\nRAIL, PZ, -2.",
)


def overloaded():
    """Yields right through before the load is reached."""
    model = f"{grid('C3D8', (6, 2, 2))}{STEEL}*PLASTIC\n250., 0.\n{SOLID}*BOUNDARY\nROOT, 1, 3\n"
    load = step("*STATIC\n0.25, 1., 0.02", "*CLOAD\nTIP, 1, 16000.")
    return f"*HEADING\nAn overloaded bar\n{model}{load}"


def heated():
    """A cube that is hottest at its centre."""
    skin = [node(*at) for at in product(range(3), repeat=3) if at != (1, 1, 1)]
    material = "*MATERIAL, NAME=STEEL\n*CONDUCTIVITY\n50.\n"
    model = grid("DC3D8", (2, 2, 2)) + listed("*NSET, NSET=SKIN", skin) + material + SOLID
    conditions = "*BOUNDARY\nSKIN, 11, 11, 20.\n*DFLUX\nALL, BF, 100.\n*FILM\nEND, F4, 0., 1."
    return model + step("*HEAT TRANSFER, STEADY STATE", conditions)


def pulled(procedure, *loads):
    return (
        grid("C3D8", (2, 1, 1))
        + STEEL
        + SOLID
        + "*BOUNDARY\nROOT, 1, 3\n"
        + step(procedure, *loads)
    )


def shortened():
    """Loses its end in the second step."""
    model = f"{grid('C3D8', (3, 2, 2))}{STEEL}{SOLID}*BOUNDARY\nROOT, 1, 3\n"
    weight = step("*STATIC", "*DLOAD\nALL, GRAV, 9810., 0, 0, -1")
    return model + weight + step("*STATIC", "*MODEL CHANGE, REMOVE\nEND")

//! The table of element types. A new type is one line here and, if need be, a new kernel.
//!
//! Throughout, `N` counts nodes, `D` dimensions, `P` integration points and `M` internal modes.

use std::sync::LazyLock;

use super::beam::{Beam, Theory};
use super::continuum::Continuum;

use super::enhanced_hourglass::EnhancedHourglass;
use super::hybrid::{Hybrid, Pressure};
use super::incompatible::IncompatibleModes;
use super::inertia::Inertia;
use super::link::Link;
use super::shell::{Kinematics, Shell, ThirdOrderPlate};
use super::surface::Surface;
use super::truss::Truss;
use super::{Element, Family, Kernel, Physics, Space, UserType, transfer};
use crate::heat::{Recipe, Unstrained};
use crate::quadrature::Rule;
use crate::shape::{Cell, Shape};

#[derive(Clone)]
pub struct Entry {
    pub name: &'static str,
    pub family: Family,
    pub shape: Shape,
    pub node_count: usize,
    pub space: Space,
    pub point_count: usize,
    pub kernel: &'static (dyn Element + Send + Sync),
    pub physics: Physics,
    /// `None` if it cannot conduct.
    pub conduction: Option<&'static Unstrained>,
    pub hybrid: bool,
    pub equivalent: Option<&'static str>,
    pub extrapolation: Vec<f64>,
    pub point_weights: Vec<f64>,
    pub user: Option<UserType>,
}

impl Entry {
    fn new(
        name: &'static str,
        family: Family,
        shape: Shape,
        space: Space,
        point_count: usize,
        kernel: Kernel,
    ) -> Self {
        Self::sharing(name, family, shape, space, point_count, Box::leak(kernel))
    }

    /// With a kernel that other entries may have too.
    fn sharing(
        name: &'static str,
        family: Family,
        shape: Shape,
        space: Space,
        point_count: usize,
        kernel: &'static (dyn Element + Send + Sync),
    ) -> Self {
        let rule = Rule { cell: shape.cell, len: point_count };
        let conducts = matches!(family, Family::Solid | Family::Truss | Family::Shell);
        Self {
            name,
            family,
            shape,
            space,
            point_count,
            kernel,
            physics: Physics::Stress,
            conduction: conducts.then(|| conduction(Recipe { shape, space, point_count })),
            hybrid: false,
            node_count: shape.node_count(),
            user: None,
            equivalent: None,
            extrapolation: transfer::to_nodes(shape, rule),
            point_weights: transfer::to_points(shape, rule, transfer::one_order_lower(shape)),
        }
    }

    /// Marks a hybrid type. Where the points are no more than the pressure coefficients, that takes
    /// no change of kernel.
    fn hybrid(self) -> Self {
        Self { hybrid: true, ..self }
    }

    fn equivalent(self, sentence: &'static str) -> Self {
        Self { equivalent: Some(sentence), ..self }
    }
}

fn conduction(recipe: Recipe) -> &'static Unstrained {
    Box::leak(Box::new(Unstrained::new(recipe)))
}

/// A heat transfer element.
fn diffusive(
    name: &'static str,
    (cell, node_count): (Cell, usize),
    point_count: usize,
    space: Space,
) -> Entry {
    let family = match (cell.dimension(), space) {
        (1, _) => Family::Truss,
        (2, Space::Spatial) => Family::Shell,
        _ => Family::Solid,
    };
    let shape = shape_of(cell, node_count);
    let kernel = conduction(Recipe { shape, space, point_count });
    Entry {
        physics: Physics::Heat,
        conduction: Some(kernel),
        ..Entry::sharing(name, family, shape, space, point_count, kernel)
    }
}

/// Each is the type without its last letter, with temperatures.
const COUPLED: &str = "C3D4T C3D6T C3D6HT C3D8T C3D8HT C3D8RT C3D8RHT C3D10T C3D10HT C3D10MT C3D10MHT C3D20T C3D20HT C3D20RT \
    C3D20RHT CPS3T CPS4T CPS4RT CPS6MT CPS8T CPS8RT CPE3T CPE4T CPE4HT CPE4RT CPE4RHT CPE6MT CPE6MHT CPE8T CPE8HT CPE8RT \
    CPE8RHT CAX3T CAX4T CAX4HT CAX4RT CAX4RHT CAX6MT CAX6MHT CAX8T CAX8HT CAX8RT CAX8RHT T2D2T T3D2T S3T S3RT S4T S4RT S8RT";

fn with_coupled(mut all: Vec<Entry>) -> Vec<Entry> {
    for name in COUPLED.split(' ') {
        let plain = all
            .iter()
            .find(|entry| name.strip_suffix('T') == Some(entry.name))
            .expect("it has a twin");
        all.push(Entry { name, physics: Physics::Coupled, ..plain.clone() });
    }
    all
}

pub fn is_modified(name: &str) -> bool {
    name.trim_end_matches(['H', 'T']).ends_with('M')
}

fn shape_of(cell: Cell, node_count: usize) -> Shape {
    Shape { cell, quadratic: node_count > cell.corners().len() }
}

fn multilinear(dimension: usize) -> Shape {
    Shape::linear(if dimension == 3 { Cell::Hexahedron } else { Cell::Quadrilateral })
}

fn solid<const N: usize, const D: usize, const P: usize>(
    name: &'static str,
    cell: Cell,
    space: Space,
) -> Entry {
    let shape = shape_of(cell, N);
    Entry::new(
        name,
        Family::Solid,
        shape,
        space,
        P,
        Box::new(
            Continuum::<N, D, P>::new(shape, space)
                .hybrid(name.ends_with('H'))
                .modified(shape, is_modified(name)),
        ),
    )
}

/// A solid with its own pressure field.
fn mixed<const N: usize, const D: usize, const P: usize, const M: usize>(
    name: &'static str,
    cell: Cell,
    space: Space,
    pressure: Pressure,
) -> Entry {
    let shape = shape_of(cell, N);
    let modes = Hybrid::<P, M>::new(Rule { cell, len: P }, pressure);
    let kernel = Continuum::<N, D, P>::new(shape, space)
        .hybrid(true)
        .modified(shape, is_modified(name))
        .enriched(modes);
    Entry::new(name, Family::Solid, shape, space, P, Box::new(kernel))
}

/// A quadrilateral or brick with one point and hourglass control.
fn uniform<const N: usize, const D: usize, const M: usize>(
    name: &'static str,
    space: Space,
) -> Entry {
    let shape = multilinear(D);
    let control = EnhancedHourglass::<N, D, M>::new(shape, space);
    let kernel =
        Continuum::<N, D, 1>::new(shape, space).hybrid(name.ends_with('H')).enriched(control);
    Entry::new(name, Family::Solid, shape, space, 1, Box::new(kernel))
}

/// A quadrilateral or brick with incompatible modes. Its strain is linear, so its temperature is too.
fn incompatible<const N: usize, const D: usize, const M: usize>(
    name: &'static str,
    space: Space,
) -> Entry {
    let (shape, hybrid) = (multilinear(D), name.ends_with('H'));
    let rule = Rule { cell: shape.cell, len: N };
    let modes = IncompatibleModes::<N, D, M>::new(shape, space, hybrid);
    let kernel = Continuum::<N, D, N>::pointwise(shape, space).hybrid(hybrid).enriched(modes);
    Entry {
        hybrid,
        point_weights: transfer::to_points(shape, rule, rule),
        ..Entry::new(name, Family::Solid, shape, space, N, Box::new(kernel))
    }
}

fn truss<const D: usize>(name: &'static str, space: Space) -> Entry {
    Entry::new(name, Family::Truss, Shape::linear(Cell::Line), space, 1, Box::new(Truss::<D>))
}

fn surface<const N: usize>(name: &'static str, cell: Cell, point_count: usize) -> Entry {
    let shape = shape_of(cell, N);
    let kernel = Box::new(Surface::<N>::new(shape, point_count));
    Entry::new(name, Family::Surface, shape, Space::Spatial, point_count, kernel)
}

fn beam(name: &'static str, node_count: usize, theory: Theory, space: Space) -> Entry {
    let point_count = if theory == Theory::Slender { 3 } else { node_count - 1 };
    let kernel = Beam::new(theory, space != Space::Spatial, point_count);
    let entry = Entry::new(
        name,
        Family::Beam,
        shape_of(Cell::Line, node_count),
        space,
        point_count,
        Box::new(kernel),
    );
    Entry { hybrid: name.ends_with('H'), ..entry }
}

fn shell<const N: usize>(name: &'static str, kinematics: Kinematics, point_count: usize) -> Entry {
    let shape = shape_of(if N.is_multiple_of(3) { Cell::Triangle } else { Cell::Quadrilateral }, N);
    let mut skin = Surface::<N>::new(shape, 1);
    // The frequencies that Abaqus publishes for S4 and S4R are those of a consistent mass.
    skin.is_lumped &= kinematics == Kinematics::Membrane;
    let kernel = Shell::new(kinematics, shape, point_count, Box::new(skin));
    let family = if kinematics == Kinematics::Membrane { Family::Membrane } else { Family::Shell };
    Entry::new(name, family, shape, Space::Spatial, point_count, Box::new(kernel))
}

fn continuum_shell(name: &'static str) -> Entry {
    let skin = Box::new(Continuum::<8, 3, 8>::new(multilinear(3), Space::Spatial));
    let kernel = Shell::new(Kinematics::Stacked, multilinear(2), 1, skin);
    Entry::new(name, Family::ContinuumShell, multilinear(3), Space::Spatial, 1, Box::new(kernel))
}

fn third_order_plate(name: &'static str) -> Entry {
    let shape = Shape::quadratic(Cell::Quadrilateral);
    Entry::new(name, Family::Plate, shape, Space::Spatial, 4, Box::<ThirdOrderPlate>::default())
}

fn discrete(
    name: &'static str,
    family: Family,
    cell: Cell,
    kernel: impl Element + Send + Sync + 'static,
) -> Entry {
    Entry::new(name, family, Shape::linear(cell), Space::Spatial, 1, Box::new(kernel))
}

const PYRAMID: &str = "A brick with its top face collapsed and 2 x 2 x 2 points is used, so the \
    points can differ from Abaqus's.";
const HYBRID_PYRAMID: &str = "A collapsed brick with 2 x 2 x 2 points and constant pressure is \
    used; a mesh mostly of these locks when the material is nearly incompressible.";
const LOCKS: &str = "The constant-strain element with constant pressure is used; a mesh mostly of \
    these locks when the material is nearly incompressible.";
const WEDGE_LOCKS: &str = "The linear wedge with constant pressure is used; a mesh mostly of these \
    can lock when the material is nearly incompressible.";
const OVERCONSTRAINED: &str = "The linear pressure is discontinuous; a mesh mostly of these locks \
    in part when the material is nearly incompressible.";
const FEWER_POINTS: &str = "Its heat flux may be given at fewer points than in Abaqus.";
const QUADRATIC_TRIANGLE: &str = "The ordinary quadratic triangle is used.";
pub const RELAXED: &str = "The ordinary quadratic element and its points are used, with the bulk \
    modulus capped at 20 shear moduli for the variation of pressure within an element.";

const NOT_MIXED: &str =
    "The ordinary beam is used, which gives the same answer and converges as a hybrid one does.";
const TRIANGLE: &str = "The discrete Kirchhoff-Mindlin triangle is used. Its transverse shear forces are \
    only rough where it is thin; take those from quadrilaterals.";
const ONE_POINT: &str = "The stiffness of the fully integrated element with incompatible modes is used, \
    and the mean strain is reported.";
const QUADRILATERAL: &str =
    "A flat element with assumed shear strains and incompatible membrane modes is used.";
const SIX_DOFS: &str =
    "The shear-flexible element with six degrees of freedom and reduced integration is used.";
const STACKED: &str = "S4R on the middle surface is used, and Poisson's ratio does not move \
    its top and bottom nodes together.";

#[rustfmt::skip]
pub static CATALOGUE: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    use Cell::{Hexahedron, Line, Point, Pyramid, Quadrilateral, Tetrahedron, Triangle, Wedge};
    use Kinematics::{Curved, Facet, Kirchhoff, Membrane};
    use Theory::{ShearFlexible, Slender};
    use Pressure::{Constant, Linear, Relaxed};
    use Space::{Axisymmetric, PlaneStrain, PlaneStress, Spatial};
    with_coupled(vec![
        solid::<4, 3, 1>("C3D4", Tetrahedron, Spatial),
        solid::<4, 3, 1>("C3D4H", Tetrahedron, Spatial).hybrid().equivalent(LOCKS),
        solid::<5, 3, 8>("C3D5", Pyramid, Spatial).equivalent(PYRAMID),
        mixed::<5, 3, 8, 7>("C3D5H", Pyramid, Spatial, Constant).hybrid().equivalent(HYBRID_PYRAMID),
        solid::<6, 3, 2>("C3D6", Wedge, Spatial),
        mixed::<6, 3, 2, 1>("C3D6H", Wedge, Spatial, Constant).hybrid().equivalent(WEDGE_LOCKS),
        solid::<8, 3, 8>("C3D8", Hexahedron, Spatial),
        mixed::<8, 3, 8, 7>("C3D8H", Hexahedron, Spatial, Constant).hybrid(),
        incompatible::<8, 3, 13>("C3D8I", Spatial),
        incompatible::<8, 3, 13>("C3D8IH", Spatial),
        uniform::<8, 3, 13>("C3D8R", Spatial),
        uniform::<8, 3, 13>("C3D8RH", Spatial).hybrid(),
        solid::<10, 3, 4>("C3D10", Tetrahedron, Spatial),
        mixed::<10, 3, 4, 3>("C3D10H", Tetrahedron, Spatial, Constant).hybrid(),
        mixed::<10, 3, 4, 3>("C3D10HS", Tetrahedron, Spatial, Relaxed).hybrid().equivalent(RELAXED),
        mixed::<10, 3, 4, 3>("C3D10I", Tetrahedron, Spatial, Relaxed).hybrid().equivalent(RELAXED),
        mixed::<10, 3, 4, 3>("C3D10M", Tetrahedron, Spatial, Relaxed).equivalent(RELAXED),
        mixed::<10, 3, 4, 3>("C3D10MH", Tetrahedron, Spatial, Relaxed).hybrid().equivalent(RELAXED),
        solid::<15, 3, 9>("C3D15", Wedge, Spatial),
        mixed::<15, 3, 9, 5>("C3D15H", Wedge, Spatial, Linear).hybrid().equivalent(OVERCONSTRAINED),
        solid::<20, 3, 27>("C3D20", Hexahedron, Spatial),
        mixed::<20, 3, 27, 23>("C3D20H", Hexahedron, Spatial, Linear).hybrid(),
        solid::<20, 3, 8>("C3D20R", Hexahedron, Spatial),
        mixed::<20, 3, 8, 4>("C3D20RH", Hexahedron, Spatial, Linear).hybrid(),

        solid::<3, 2, 1>("CPS3", Triangle, PlaneStress),
        solid::<4, 2, 4>("CPS4", Quadrilateral, PlaneStress),
        incompatible::<4, 2, 4>("CPS4I", PlaneStress),
        uniform::<4, 2, 4>("CPS4R", PlaneStress),
        solid::<6, 2, 3>("CPS6", Triangle, PlaneStress),
        solid::<6, 2, 3>("CPS6M", Triangle, PlaneStress).equivalent(QUADRATIC_TRIANGLE),
        solid::<8, 2, 9>("CPS8", Quadrilateral, PlaneStress),
        solid::<8, 2, 4>("CPS8R", Quadrilateral, PlaneStress),

        solid::<3, 2, 1>("CPE3", Triangle, PlaneStrain),
        solid::<3, 2, 1>("CPE3H", Triangle, PlaneStrain).hybrid().equivalent(LOCKS),
        solid::<4, 2, 4>("CPE4", Quadrilateral, PlaneStrain),
        mixed::<4, 2, 4, 3>("CPE4H", Quadrilateral, PlaneStrain, Constant).hybrid(),
        incompatible::<4, 2, 5>("CPE4I", PlaneStrain),
        incompatible::<4, 2, 5>("CPE4IH", PlaneStrain),
        uniform::<4, 2, 5>("CPE4R", PlaneStrain),
        uniform::<4, 2, 5>("CPE4RH", PlaneStrain).hybrid(),
        solid::<6, 2, 3>("CPE6", Triangle, PlaneStrain),
        solid::<6, 2, 3>("CPE6H", Triangle, PlaneStrain).hybrid().equivalent(OVERCONSTRAINED),
        mixed::<6, 2, 3, 2>("CPE6M", Triangle, PlaneStrain, Relaxed).equivalent(RELAXED),
        mixed::<6, 2, 3, 2>("CPE6MH", Triangle, PlaneStrain, Relaxed).hybrid().equivalent(RELAXED),
        solid::<8, 2, 9>("CPE8", Quadrilateral, PlaneStrain),
        mixed::<8, 2, 9, 6>("CPE8H", Quadrilateral, PlaneStrain, Linear).hybrid(),
        solid::<8, 2, 4>("CPE8R", Quadrilateral, PlaneStrain),
        mixed::<8, 2, 4, 1>("CPE8RH", Quadrilateral, PlaneStrain, Linear).hybrid(),

        solid::<3, 2, 1>("CAX3", Triangle, Axisymmetric),
        solid::<3, 2, 1>("CAX3H", Triangle, Axisymmetric).hybrid().equivalent(LOCKS),
        solid::<4, 2, 4>("CAX4", Quadrilateral, Axisymmetric),
        mixed::<4, 2, 4, 3>("CAX4H", Quadrilateral, Axisymmetric, Constant).hybrid(),
        incompatible::<4, 2, 5>("CAX4I", Axisymmetric),
        incompatible::<4, 2, 5>("CAX4IH", Axisymmetric),
        uniform::<4, 2, 5>("CAX4R", Axisymmetric),
        uniform::<4, 2, 5>("CAX4RH", Axisymmetric).hybrid(),
        solid::<6, 2, 3>("CAX6", Triangle, Axisymmetric),
        solid::<6, 2, 3>("CAX6H", Triangle, Axisymmetric).hybrid().equivalent(OVERCONSTRAINED),
        mixed::<6, 2, 3, 2>("CAX6M", Triangle, Axisymmetric, Relaxed).equivalent(RELAXED),
        mixed::<6, 2, 3, 2>("CAX6MH", Triangle, Axisymmetric, Relaxed).hybrid().equivalent(RELAXED),
        solid::<8, 2, 9>("CAX8", Quadrilateral, Axisymmetric),
        mixed::<8, 2, 9, 6>("CAX8H", Quadrilateral, Axisymmetric, Linear).hybrid(),
        solid::<8, 2, 4>("CAX8R", Quadrilateral, Axisymmetric),
        mixed::<8, 2, 4, 1>("CAX8RH", Quadrilateral, Axisymmetric, Linear).hybrid(),

        truss::<2>("T2D2", PlaneStress),
        truss::<3>("T3D2", Spatial),

        beam("B21", 2, ShearFlexible, PlaneStress),
        beam("B21H", 2, ShearFlexible, PlaneStress).equivalent(NOT_MIXED),
        beam("B22", 3, ShearFlexible, PlaneStress),
        beam("B22H", 3, ShearFlexible, PlaneStress).equivalent(NOT_MIXED),
        beam("B23", 2, Slender, PlaneStress),
        beam("B23H", 2, Slender, PlaneStress).equivalent(NOT_MIXED),
        beam("B31", 2, ShearFlexible, Spatial),
        beam("B31H", 2, ShearFlexible, Spatial).equivalent(NOT_MIXED),
        beam("B32", 3, ShearFlexible, Spatial),
        beam("B32H", 3, ShearFlexible, Spatial).equivalent(NOT_MIXED),
        beam("B33", 2, Slender, Spatial),
        beam("B33H", 2, Slender, Spatial).equivalent(NOT_MIXED),
        beam("B32R", 3, ShearFlexible, Spatial),

        shell::<3>("S3", Facet, 1).equivalent(TRIANGLE),
        shell::<3>("S3R", Facet, 1).equivalent(TRIANGLE),
        shell::<3>("STRI3", Kirchhoff, 3),
        shell::<4>("S4", Facet, 4).equivalent(QUADRILATERAL),
        shell::<4>("S4R", Facet, 1).equivalent(ONE_POINT),
        shell::<4>("S4R5", Facet, 1).equivalent(ONE_POINT),
        shell::<6>("S6", Curved, 3).equivalent(SIX_DOFS),
        shell::<6>("STRI65", Curved, 3).equivalent(SIX_DOFS),
        shell::<8>("S8", Curved, 4).equivalent(SIX_DOFS),
        shell::<8>("S8R", Curved, 4),
        shell::<8>("S8R5", Curved, 4).equivalent(SIX_DOFS),
        continuum_shell("SC8R").equivalent(STACKED),
        third_order_plate("TSDT8"),

        shell::<3>("M3D3", Membrane, 1),
        shell::<4>("M3D4", Membrane, 4),
        shell::<4>("M3D4R", Membrane, 1).equivalent(ONE_POINT),
        shell::<6>("M3D6", Membrane, 3),
        shell::<8>("M3D8R", Membrane, 4),

        surface::<3>("SFM3D3", Triangle, 1),
        surface::<4>("SFM3D4", Quadrilateral, 4),
        surface::<4>("SFM3D4R", Quadrilateral, 1),
        surface::<6>("SFM3D6", Triangle, 3),
        surface::<8>("SFM3D8", Quadrilateral, 9),
        surface::<8>("SFM3D8R", Quadrilateral, 4),

        discrete("SPRINGA", Family::Spring, Line, Link::Axial),
        discrete("SPRING1", Family::Spring, Point, Link::Fixed),
        discrete("SPRING2", Family::Spring, Line, Link::Fixed),
        discrete("DASHPOTA", Family::Dashpot, Line, Link::Axial),
        discrete("DASHPOT1", Family::Dashpot, Point, Link::Fixed),
        discrete("DASHPOT2", Family::Dashpot, Line, Link::Fixed),
        discrete("JOINTC", Family::Joint, Line, Link::Joint),
        discrete("MASS", Family::Mass, Point, Inertia::Mass),
        discrete("ROTARYI", Family::RotaryInertia, Point, Inertia::Rotary),
        diffusive("DC1D2", (Line, 2), 2, Spatial),
        diffusive("DC1D3", (Line, 3), 3, Spatial),
        diffusive("DC2D3", (Triangle, 3), 3, PlaneStrain),
        diffusive("DC2D4", (Quadrilateral, 4), 4, PlaneStrain),
        diffusive("DC2D6", (Triangle, 6), 3, PlaneStrain).equivalent(FEWER_POINTS),
        diffusive("DC2D8", (Quadrilateral, 8), 9, PlaneStrain),
        diffusive("DCAX3", (Triangle, 3), 3, Axisymmetric),
        diffusive("DCAX4", (Quadrilateral, 4), 4, Axisymmetric),
        diffusive("DCAX6", (Triangle, 6), 3, Axisymmetric).equivalent(FEWER_POINTS),
        diffusive("DCAX8", (Quadrilateral, 8), 9, Axisymmetric),
        diffusive("DS3", (Triangle, 3), 3, Spatial),
        diffusive("DS4", (Quadrilateral, 4), 4, Spatial),
        diffusive("DS6", (Triangle, 6), 3, Spatial).equivalent(FEWER_POINTS),
        diffusive("DS8", (Quadrilateral, 8), 9, Spatial),
        diffusive("DC3D4", (Tetrahedron, 4), 1, Spatial).equivalent(FEWER_POINTS),
        diffusive("DC3D5", (Pyramid, 5), 8, Spatial).equivalent(FEWER_POINTS),
        diffusive("DC3D6", (Wedge, 6), 6, Spatial),
        diffusive("DC3D8", (Hexahedron, 8), 8, Spatial),
        diffusive("DC3D8R", (Hexahedron, 8), 1, Spatial),
        diffusive("DC3D10", (Tetrahedron, 10), 4, Spatial).equivalent(FEWER_POINTS),
        diffusive("DC3D15", (Wedge, 15), 9, Spatial).equivalent(FEWER_POINTS),
        diffusive("DC3D20", (Hexahedron, 20), 27, Spatial),
    ])
});

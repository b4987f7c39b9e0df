//! Elements: motion and committed state in; trial state, force and tangent out.

mod beam;
mod catalogue;
mod chord;
mod condensation;
mod continuum;
mod convected;
mod corotational;
mod enhanced_hourglass;
mod face;
mod finite_strain;
mod follower;
mod geometry;
mod hourglass;
mod hybrid;
mod incompatible;
mod inertia;
mod library;
mod link;
mod mass;
mod operator;
mod points;
mod polar;
mod pose;
mod rigid_turns;
mod rotation;
mod section_points;
mod shell;
mod solid_points;
mod strain_operator;
mod surface;
mod transfer;
mod truss;
mod user_types;

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

pub use beam::beam_axes;
pub use follower::{CarriedLoad, Following};
pub use library::{ElementType, Family, Physics, Space};
pub use mass::Mass;
pub use points::{Internal, Layers, MaterialPoints};

pub(crate) use polar::rotation_and_strain;
pub use rigid_turns::remove_rigid_turns;
pub(crate) use section_points::along_axis;
pub use shell::{FIRST_EDGE, surface_axes};

pub use user_types::UserType;

use crate::Cutback;
use crate::material::PointState;
use crate::section::Layout;
use geometry::dot;

/// A point or direction in the global axes.
pub type Vector = [f64; 3];

/// Local axes: each column is one of them, in global components.
pub type Axes = nalgebra::Matrix3<f64>;

/// The most integration points that any element has.
pub const MAX_POINTS: usize = 27;

/// What a section gives its elements besides the material.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SectionProperties {
    /// The thickness of a plane element or a shell, or the area of a truss or a beam.
    pub cross_section: f64,
    pub hourglass: HourglassControl,
    pub attachment: Attachment,
    pub layout: Layout,
}

impl Default for SectionProperties {
    fn default() -> Self {
        Self {
            cross_section: 1.0,
            hourglass: HourglassControl::default(),
            attachment: Attachment::None,
            layout: Layout::Plain,
        }
    }
}

/// How one-point quadrilaterals and bricks resist their hourglass modes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct HourglassControl {
    /// Multiplies the stiffness.
    pub scale: f64,
    /// Replaces the default modulus of 0.005 G.
    pub modulus: Option<f64>,
    /// Takes the stiffness from enhanced strains and the initial moduli, whatever the others say.
    pub enhanced: bool,
}

impl Default for HourglassControl {
    fn default() -> Self {
        Self { scale: 1.0, modulus: None, enhanced: false }
    }
}

/// What a discrete element, a beam or a shell needs to know besides its law.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Attachment {
    #[default]
    None,
    /// The degree of freedom, 1 to 6, at each node of a spring or dashpot with a fixed direction.
    /// It is in the element's axes, if it has any.
    Dofs([u8; 2]),
    /// The components 11, 22, 33, 12, 13, 23 of a rotary inertia tensor, in the global axes.
    Inertia([f64; 6]),
    /// The direction that the first axis of a beam's section is nearest to.
    Axis(Vector),
    /// A bit for each edge of a shell that another meets at an angle.
    Folds(u8),
}

/// How one element moves during an increment.
///
/// Nodal arrays run node by node over the element type's own degrees of freedom.
pub struct Motion<'a> {
    /// Where the nodes are in the undeformed mesh.
    pub coordinates: &'a [Vector],
    /// The displacement at the end of the increment.
    pub displacement: &'a [f64],
    /// The part of it that took place during the increment.
    pub increment: &'a [f64],
    /// Whether the element may turn and strain by any amount. Rotations are then rotation vectors, and
    /// tangents are with respect to spins about the global axes.
    pub is_finite: bool,
    pub approach: Approach<'a>,
    /// Where the procedure has one. Otherwise dashpots take the increment over its duration.
    pub velocity: Option<Velocity<'a>>,
}

#[derive(Clone, Copy)]
pub struct Velocity<'a> {
    pub values: &'a [f64],
    /// Its derivative with respect to the displacement, for the tangent.
    pub gain: f64,
}

/// How Newton's method came to a displacement.
///
/// A straight step stretches what is slender and changes the volume of what is incompressible, to second order
/// but against a great stiffness. An element that keeps those false stresses out of its tangent converges as
/// a mixed one does (Magisano, Leonetti and Garcea, 2017).
#[derive(Clone, Copy, Default)]
pub enum Approach<'a> {
    /// The displacement is to be taken as it is, and the tangent is the derivative of the force.
    #[default]
    Settled,
    /// It is a first guess, so the committed stresses are the best that are known.
    Guessed,
    /// It follows this correction, in translations and spins.
    Corrected(&'a [f64]),
}

/// Room for what the caller wants to know. The element overwrites it.
pub struct Response<'a> {
    /// The internal force ∫ Bᵀσ dV.
    pub force: &'a mut [f64],
    /// Its derivative with respect to the displacement, row by row.
    pub tangent: Option<&'a mut [f64]>,
}

impl Response<'_> {
    fn clear(&mut self) {
        self.force.fill(0.0);
        self.tangent.iter_mut().for_each(|tangent| tangent.fill(0.0));
    }
}

/// Integrals over one element at the end of an increment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Totals {
    pub volume: f64,
    pub strain_energy: f64,
    /// What plasticity and creep have dissipated since the analysis began.
    pub plastic_energy: f64,
    pub creep_energy: f64,
    /// Energy stored by hourglass control.
    pub artificial_energy: f64,
    /// Energy that dashpots have dissipated since the analysis began.
    pub viscous_energy: f64,
    /// Whoever knows the density fills this in.
    pub kinetic_energy: f64,
}

impl Totals {
    /// What is stored, and what the materials have dissipated.
    pub fn internal_energy(&self) -> f64 {
        self.strain_energy + self.artificial_energy + self.plastic_energy + self.creep_energy
    }

    /// Counts a material point that stands for `volume`.
    #[inline(always)]
    pub(crate) fn add_point(&mut self, volume: f64, state: &PointState) {
        self.volume += volume;
        self.strain_energy += volume * state.elastic_energy;
        self.plastic_energy += volume * state.plastic_energy;
        self.creep_energy += volume * state.creep_energy;
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        bytemuck::cast(bytemuck::cast::<_, Entries>(self).map(|total| total * factor))
    }
}

type Entries = [f64; size_of::<Totals>() / size_of::<f64>()];

impl std::ops::AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        let (sums, terms): (&mut Entries, Entries) =
            (bytemuck::cast_mut(self), bytemuck::cast(other));
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
}

/// Where an integration point is and how much volume it stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PointGeometry {
    pub position: Vector,
    pub volume: f64,
    /// What a unit of each of the two coordinates in a beam's or a shell's section adds to the position.
    pub across: [Vector; 2],
}

impl PointGeometry {
    fn new(position: Vector, volume: f64) -> Self {
        Self { position, volume, ..Self::default() }
    }
}

/// A vector that varies linearly with position x: `constant` + `gradient` · x.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LinearField {
    pub constant: Vector,
    pub gradient: [Vector; 3],
}

impl LinearField {
    pub fn at(&self, x: Vector) -> Vector {
        std::array::from_fn(|i| {
            self.constant[i] + (0..3).map(|j| self.gradient[i][j] * x[j]).sum::<f64>()
        })
    }
}

/// A load spread over an element.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum ElementLoad {
    /// A force per unit volume, or per unit area of a surface element.
    Body(LinearField),
    /// The pressure `constant` + `gradient` · x, which pushes into the element where it is positive.
    /// With `positive_only` it is zero elsewhere, as above a waterline.
    Pressure { face: usize, constant: f64, gradient: Vector, positive_only: bool },
    /// A force per unit area. If `tangential`, it is projected on the face and stretched back to
    /// its own length; a vector normal to the face then gives no force.
    Traction { face: usize, vector: Vector, tangential: bool },
    /// Per unit length of a shell's edge: forces along it, into the shell and against the normal, and a moment
    /// about it. A traction on an edge is per unit length too.
    Edge { face: usize, force: Vector, moment: f64 },
    /// Per unit length of a beam, at its nodes' line: a force in the global axes, and one in the section's.
    Line { global: Vector, local: [f64; 2] },
}

impl ElementLoad {
    /// The face that it acts on, counted from 0.
    pub fn face(&self) -> Option<usize> {
        match *self {
            Self::Body(_) | Self::Line { .. } => None,
            Self::Pressure { face, .. } | Self::Traction { face, .. } | Self::Edge { face, .. } => {
                Some(face)
            }
        }
    }
}

/// Why an element's undeformed shape cannot be analysed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ShapeFault {
    #[error("is inverted, twisted or flat: its Jacobian is not positive")]
    Inverted,
    #[error("has zero length")]
    ZeroLength,
    #[error("is not parallel to the x-y plane")]
    OutOfPlane,
    #[error("has a node at a negative radius")]
    NegativeRadius,
}

/// The formulation of one element type.
pub trait Element {
    /// Tests the undeformed shape.
    fn check(&self, coordinates: &[Vector]) -> Result<(), ShapeFault>;

    /// How many values it keeps from increment to increment, besides those of its material points.
    fn internal_len(&self) -> usize {
        0
    }

    /// Follows `motion` from the committed state.
    fn respond(
        &self,
        section: &SectionProperties,
        motion: &Motion<'_>,
        points: &mut MaterialPoints<'_>,
        response: Response<'_>,
    ) -> Result<Totals, Cutback>;

    /// Writes its inertia in the undeformed mesh.
    fn mass(&self, _section: &SectionProperties, _coordinates: &[Vector], mass: &mut Mass) {
        mass.carry([]);
    }

    /// Writes the stiffness that the trial stresses and section forces of `points` give it in the shape of `motion`,
    /// which is linear in them. It starts at zero.
    fn stress_stiffness(
        &self,
        _section: &SectionProperties,
        _motion: &Motion<'_>,
        _points: &MaterialPoints<'_>,
        _stiffness: &mut [f64],
    ) -> Result<(), Cutback> {
        Ok(())
    }

    /// Writes the nodal forces that do the same virtual work as `load`.
    fn equivalent_forces(
        &self,
        section: &SectionProperties,
        coordinates: &[Vector],
        load: &ElementLoad,
        forces: &mut [f64],
    );

    /// The same on an element that has moved and turned, if [`CarriedLoad`] cannot tell them from its shape.
    fn turned_forces(
        &self,
        section: &SectionProperties,
        coordinates: &[Vector],
        _displacement: &[f64],
        load: &ElementLoad,
        forces: &mut [f64],
    ) {
        self.equivalent_forces(section, coordinates, load, forces);
    }

    /// Describes each integration point.
    fn locate_points(
        &self,
        section: &SectionProperties,
        coordinates: &[Vector],
        points: &mut [PointGeometry],
    );
}

/// One that the table of types can hold.
type Kernel = Box<dyn Element + Send + Sync>;

/// The response of an element that nothing strains.
fn respond_without_stiffness(
    points: &mut MaterialPoints<'_>,
    mut response: Response<'_>,
) -> Totals {
    points.states.new.fill(PointState::default());
    points.states.new_history.fill(0.0);
    response.clear();
    Totals::default()
}

/// The mean position of the nodes.
fn centre(coordinates: &[Vector]) -> Vector {
    std::array::from_fn(|i| {
        coordinates.iter().map(|x| x[i]).sum::<f64>() / coordinates.len() as f64
    })
}

/// Fails if round-off is all that separates two nodes in the first `D` coordinates.
fn check_length<const D: usize>(coordinates: &[Vector]) -> Result<(), ShapeFault> {
    let span: [f64; D] = std::array::from_fn(|i| coordinates[1][i] - coordinates[0][i]);
    let distance_from_origin = dot(&coordinates[0], &coordinates[0]).sqrt();
    if dot(&span, &span).sqrt() > 1e-14 * distance_from_origin {
        Ok(())
    } else {
        Err(ShapeFault::ZeroLength)
    }
}

/// The weighted sum of the nodes' offsets from the first, which keeps its digits far from the origin.
fn weighted_offsets(coordinates: &[Vector], weights: &[f64]) -> Vector3<f64> {
    let origin = Vector3::from(coordinates[0]);
    coordinates.iter().zip(weights).map(|(&x, &weight)| (Vector3::from(x) - origin) * weight).sum()
}

/// Fails unless all nodes have the same third coordinate, to the digits that decks carry.
pub(crate) fn check_in_plane(coordinates: &[Vector]) -> Result<(), ShapeFault> {
    let extent = |axis: usize| {
        coordinates.iter().map(|x| (x[axis] - coordinates[0][axis]).abs()).fold(0.0, f64::max)
    };
    if extent(2) > 1e-5 * extent(0).max(extent(1)) { Err(ShapeFault::OutOfPlane) } else { Ok(()) }
}

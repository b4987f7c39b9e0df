//! Element types, and what callers can ask about them.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::catalogue::{CATALOGUE, Entry, RELAXED, is_modified};
use super::{Element, FIRST_EDGE, UserType, user_types};
use crate::dof::DofSet;
use crate::heat::{Conductor, Unstrained};
use crate::material::StressState;
use crate::shape::{Cell, Shape};

/// How an element's mesh stands for the body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Space {
    Spatial,
    PlaneStress,
    PlaneStrain,
    /// x is the radius and y the axis. Forces are totals round the circumference.
    Axisymmetric,
}

/// What kind of thing an element models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Solid,
    Truss,
    Beam,
    Shell,
    /// A shell with a brick's nodes and faces.
    ContinuumShell,
    /// The flat third-order plate, which has nine degrees of freedom.
    Plate,
    Membrane,
    /// A surface with no stiffness, which carries loads.
    Surface,
    Spring,
    Dashpot,
    /// Springs and dashpots between all six degrees of freedom of two nodes.
    Joint,
    Mass,
    RotaryInertia,
    /// A [`UserType`].
    User,
}

/// What the nodes of an element carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Physics {
    Stress,
    Heat,
    Coupled,
}

/// A handle to one row of the table, or to a user's type. It is stored by name, so files outlive changes to the table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementType(u32);

impl ElementType {
    /// The built-in types.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..CATALOGUE.len() as u32).map(Self)
    }

    pub fn of_user(user: UserType) -> Self {
        Self((CATALOGUE.len() + user_types::register(user)) as u32)
    }

    /// The n of a name Uₙ.
    pub fn user_number(name: &str) -> Option<u16> {
        let digits = name.strip_prefix(['U', 'u']).filter(|digits| !digits.starts_with('+'))?;
        digits.parse().ok().filter(|number| (1..10_000).contains(number))
    }

    #[inline]
    pub fn user(self) -> Option<UserType> {
        self.entry().user
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|kind| kind.name().eq_ignore_ascii_case(name))
    }

    #[inline]
    fn entry(self) -> &'static Entry {
        let place = self.0 as usize;
        CATALOGUE.get(place).unwrap_or_else(|| user_types::entry(place - CATALOGUE.len()))
    }

    pub fn name(self) -> &'static str {
        self.entry().name
    }

    #[inline]
    pub fn shape(self) -> Shape {
        self.entry().shape
    }

    #[inline]
    pub fn space(self) -> Space {
        self.entry().space
    }

    #[inline]
    pub fn node_count(self) -> usize {
        self.entry().node_count
    }

    #[inline]
    pub fn point_count(self) -> usize {
        self.entry().point_count
    }

    #[inline]
    pub fn family(self) -> Family {
        self.entry().family
    }

    /// Whether its pressure is a field of its own, as nearly incompressible materials need.
    pub fn is_hybrid(self) -> bool {
        self.entry().hybrid
    }

    /// What stands in for Abaqus's formulation, if that is unpublished or replaced: one sentence.
    pub fn equivalent(self) -> Option<&'static str> {
        self.entry().equivalent
    }

    /// Whether it is a surface in space.
    #[inline]
    pub fn has_sides(self) -> bool {
        matches!(self.family(), Family::Surface | Family::Shell | Family::Plate | Family::Membrane)
    }

    /// Whether it has section forces.
    #[inline]
    pub fn is_structural(self) -> bool {
        self.has_section_points() || self.family() == Family::Membrane
    }

    /// How many of its integration points have section forces.
    #[inline]
    pub fn resultant_count(self) -> usize {
        if self.is_structural() { self.point_count() } else { 0 }
    }

    /// Whether its stresses are at numbered points across its section.
    #[inline]
    pub fn has_section_points(self) -> bool {
        matches!(
            self.family(),
            Family::Beam | Family::Shell | Family::ContinuumShell | Family::Plate
        )
    }

    pub fn face_count(self) -> usize {
        let own = self.shape().cell.faces().len();
        if self.has_sides() { FIRST_EDGE + own } else { own }
    }

    /// The shape of face `index`, counted from 0, and the element's nodes on it, in an order whose
    /// normal points inwards. A surface's faces are SPOS, SNEG and then its edges.
    pub fn face(self, index: usize) -> (Shape, Vec<usize>) {
        match (self.has_sides(), index.checked_sub(FIRST_EDGE)) {
            (false, _) => self.shape().face(index),
            (true, None) => self.shape().side(index),
            (true, Some(edge)) => self.shape().face(edge),
        }
    }

    /// Moves its nodes by the translations among their unknowns.
    pub fn displace(self, nodes: &mut [[f64; 3]], unknowns: &[f64]) {
        for (position, own) in nodes.iter_mut().zip(unknowns.chunks(self.dofs().len().max(1))) {
            for (dof, value) in self.dofs().iter().zip(own).take_while(|(dof, _)| *dof <= 3) {
                position[usize::from(dof) - 1] += value;
            }
        }
    }

    /// Where the node that a deck lists at `place` stands here, with the corners first. The map is its own inverse.
    #[inline]
    pub fn listed_place(self, place: usize) -> usize {
        if self.shape() == Shape::quadratic(Cell::Line) { [0, 2, 1][place] } else { place }
    }

    #[inline]
    pub fn kernel(self) -> &'static dyn Element {
        self.entry().kernel
    }

    #[inline]
    pub fn physics(self) -> Physics {
        self.entry().physics
    }

    pub fn can_conduct(self) -> bool {
        self.entry().conduction.is_some()
    }

    /// How it conducts, if it can. A stress element does only in a deck of CalculiX's kind.
    #[inline]
    pub fn conductor(self) -> Option<&'static Conductor> {
        self.entry().conduction.map(Unstrained::conductor)
    }

    /// Whether only its corners have temperatures of their own.
    pub fn has_corner_temperatures(self) -> bool {
        self.physics() == Physics::Coupled && self.shape().quadratic && !self.is_modified()
    }

    /// The degrees of freedom at each node in the kernel's arrays. A discrete element or a plane beam
    /// lays out all six, and has zeros for those that it does not use. Temperatures are apart.
    #[inline]
    pub fn dofs(self) -> DofSet {
        match (self.family(), self.space()) {
            _ if self.physics() == Physics::Heat => DofSet::EMPTY,
            (Family::Solid | Family::Truss | Family::Surface, Space::Spatial) => DofSet::SPATIAL,
            (Family::Solid | Family::Truss | Family::Surface, _) => DofSet::PLANE,
            (Family::Membrane | Family::ContinuumShell, _) => DofSet::SPATIAL,
            (Family::Plate, _) => DofSet::range(1, 9),
            (Family::User, _) => self.user().map_or(DofSet::EMPTY, |user| user.dofs),
            _ => DofSet::range(1, 6),
        }
    }

    /// Whether it fills the space between its nodes.
    #[inline]
    pub fn is_continuum(self) -> bool {
        matches!(self.family(), Family::Solid | Family::ContinuumShell)
    }

    /// Whether it is a spring, a dashpot, a joint, an inertia or a user's element, which have no material.
    #[inline]
    pub fn is_discrete(self) -> bool {
        !matches!(self.family(), Family::Solid | Family::Truss | Family::Surface)
            && !self.is_structural()
    }

    #[inline]
    pub fn has_stiffness(self) -> bool {
        !matches!(self.family(), Family::Surface | Family::Mass | Family::RotaryInertia)
            && self.physics() != Physics::Heat
    }

    /// Whether it limits the bulk modulus for the variation of pressure within it, by the initial moduli.
    pub fn caps_bulk_modulus(self) -> bool {
        self.equivalent() == Some(RELAXED)
    }

    /// Whether it is a quadratic simplex whose mass is lumped, unlike its loads.
    pub fn is_modified(self) -> bool {
        is_modified(self.name())
    }

    pub fn has_hourglass_control(self) -> bool {
        self.family() == Family::Solid
            && self.has_stiffness()
            && self.point_count() == 1
            && matches!(self.shape().cell, Cell::Quadrilateral | Cell::Hexahedron)
    }

    #[inline]
    pub fn stress_state(self) -> StressState {
        match (self.family(), self.space()) {
            (Family::Solid, Space::PlaneStress) | (Family::Surface, _) => StressState::PlaneStress,
            (Family::Solid | Family::Joint, _) => StressState::Triaxial,
            (Family::Beam, Space::Spatial) => StressState::Twisted,
            (Family::Shell | Family::ContinuumShell | Family::Plate | Family::Membrane, _) => {
                StressState::PlaneStress
            }
            _ => StressState::Uniaxial,
        }
    }

    /// The stress components that tables print for this type, as places in a tensor.
    #[inline]
    pub fn stress_components(self) -> &'static [usize] {
        match self.space() {
            Space::PlaneStrain | Space::Axisymmetric => &[0, 1, 2, 3],
            _ => self.stress_state().components(),
        }
    }

    /// For each node in turn, the weights that extrapolate values at the integration points to it.
    #[inline]
    pub fn extrapolation(self) -> impl Iterator<Item = &'static [f64]> {
        self.entry().extrapolation.chunks_exact(self.point_count())
    }

    /// For each integration point in turn, the weights that give its temperature and fields from
    /// those of the nodes.
    #[inline]
    pub fn point_weights(self) -> impl Iterator<Item = &'static [f64]> {
        self.entry().point_weights.chunks_exact(self.node_count())
    }
}

impl fmt::Debug for ElementType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Serialize for ElementType {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.name(), self.user()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for ElementType {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (name, user) = <(String, Option<UserType>)>::deserialize(deserializer)?;
        user.map(Self::of_user)
            .or_else(|| Self::from_name(&name))
            .ok_or_else(|| de::Error::custom(format!("unknown element type {name}")))
    }
}

//! Finds the rigid motions that a step's supports leave free, from the geometry alone.
//!
//! A body is a set of nodes that elements and constraints connect. Motions of its pieces against each
//! other are mechanisms, which show in the solve.

use corbel_kernels::element::Space;
use corbel_partition::Lists;
use nalgebra::{DMatrix, DVector, Matrix3, Matrix6, Vector3, Vector6};
use serde::{Deserialize, Serialize};

use super::RigidMotion;
use super::connected::{NO_BODY, connected_bodies};
use super::constraints::Term;
use super::resultants::NodalForces;
use super::{Dof, Mesh, Sense};

/// Below this ratio of eigenvalues a motion counts as unresisted. It is the square of a lever arm of
/// 10⁻⁶ of the body's size, which is about what the digits of a deck can tell from none.
const NEGLIGIBLE: f64 = 1e-12;
/// Loads whose resultant is below this share of their sizes count as balanced.
const BALANCED: f64 = 1e-6;
/// Weight is often small beside other loads, so this much of it must be cancelled too.
const WEIGHT_CARRIED: f64 = 0.99;

#[derive(Clone, Serialize, Deserialize)]
pub struct FreeBody {
    pub body: u32,
    /// Orthonormal over the body's unknowns, each times its lever.
    pub motions: Vec<RigidMotion>,
}

/// What one body can still do.
pub struct Freedom {
    pub free_body: FreeBody,
    /// Holding these is just enough to stop it.
    pub holds: Vec<Dof>,
    /// Those of them that are just enough to stop its pure translations.
    pub anchors: Vec<Dof>,
    /// The same motions, as plain translations and rotations.
    plain: Vec<RigidMotion>,
}

pub struct Bodies<'a> {
    mesh: &'a Mesh,
    body_of: Vec<u32>,
    nodes: Lists,
    /// One element of each body that has any.
    first_element: Vec<Option<u32>>,
    frames: Vec<Frame>,
    /// How springs and constraints resist each body's motions.
    restraints: Vec<Matrix6<f64>>,
    /// Whether it has a user's element, which may hold it in any way. Only the solver can tell if it is free.
    is_unknown: Vec<bool>,
}

/// Coordinates for a body's motions: a translation, then a rotation times the body's size.
struct Frame {
    centre: Vector3<f64>,
    size: f64,
    /// Its columns span the motions that move some unknown, and are orthonormal over the unknowns.
    motions: DMatrix<f64>,
}

impl Frame {
    /// How each of the six coordinates moves a degree of freedom. A rotation counts times the size.
    #[inline]
    fn influence(&self, Dof { node, dof }: Dof, mesh: &Mesh) -> Vector6<f64> {
        let direction = |axis| {
            mesh.axes.get(&node).map_or(Vector3::ith(axis, 1.0), |axes| axes.column(axis).into())
        };
        let (along, about) = match mesh.role(node).sense(dof) {
            Some(Sense::Along(axis)) => {
                let direction = direction(axis);
                (direction, ((mesh.position(node) - self.centre) / self.size).cross(&direction))
            }
            Some(Sense::About(axis)) => (Vector3::zeros(), direction(axis)),
            Some(Sense::Against(axis)) => (Vector3::zeros(), -direction(axis)),
            None => Default::default(),
        };
        Vector6::new(along.x, along.y, along.z, about.x, about.y, about.z)
    }

    /// How the six coordinates change a sum, over the size of its terms, unless that is round-off.
    fn influence_on_sum(&self, terms: &[Term], mesh: &Mesh) -> Option<Vector6<f64>> {
        let (mut sum, mut size) = (Vector6::zeros(), 0.0);
        for &(dof, factor) in terms {
            let factor = factor / if mesh.is_rotation(dof) { self.size } else { 1.0 };
            sum += self.influence(dof, mesh) * factor;
            size += factor.abs();
        }
        (sum.norm_squared() > NEGLIGIBLE * size * size).then(|| sum / size)
    }

    fn motion(&self, q: &[f64]) -> RigidMotion {
        RigidMotion::new(
            Vector3::from_row_slice(&q[..3]),
            Vector3::from_row_slice(&q[3..6]),
            self.centre,
            self.size,
        )
    }
}

/// The eigenvectors of a symmetric matrix that `keep` accepts, given each eigenvalue and the largest,
/// times the factor that it returns.
fn eigenvectors(matrix: DMatrix<f64>, keep: impl Fn(f64, f64) -> Option<f64>) -> DMatrix<f64> {
    let rows = matrix.nrows();
    let eigen = matrix.symmetric_eigen();
    let scaled = eigen
        .eigenvalues
        .iter()
        .zip(eigen.eigenvectors.column_iter())
        .filter_map(|(&value, vector)| Some(vector * keep(value, eigen.eigenvalues.max())?));
    let entries: Vec<f64> = scaled.flat_map(|vector| Vec::from(vector.data)).collect();
    DMatrix::from_vec(rows, entries.len() / rows, entries)
}

fn dynamic(matrix: Matrix6<f64>) -> DMatrix<f64> {
    DMatrix::from_column_slice(6, 6, matrix.as_slice())
}

impl<'a> Bodies<'a> {
    /// `links` are the sums that constraints keep at zero, and the stretches of springs.
    pub fn new<'l>(mesh: &'a Mesh, links: impl Iterator<Item = &'l [Term]> + Clone) -> Self {
        let (body_of, count) = connected_bodies(mesh, |_| true, links.clone());
        let used = body_of.iter().zip(0..).filter(|&(&body, _)| body != NO_BODY);
        let nodes = Lists::grouped(count, used.map(|(&body, node)| (body as usize, node)));
        let (mut axisymmetric, mut first_element) = (vec![false; count], vec![None; count]);
        let mut is_unknown = vec![false; count];
        for ((kind, corners), element) in mesh.kinds.iter().zip(mesh.connectivity.iter()).zip(0..) {
            let mut bodies = corners.iter().map(|&node| body_of[node as usize]);
            if let Some(body) = bodies.find(|&body| body != NO_BODY) {
                is_unknown[body as usize] |= kind.user().is_some();
                axisymmetric[body as usize] |= kind.space() == Space::Axisymmetric;
                first_element[body as usize].get_or_insert(element);
            }
        }
        let restraints = vec![Matrix6::zeros(); count];
        let mut bodies = Self {
            mesh,
            body_of,
            nodes,
            first_element,
            is_unknown,
            frames: Vec::new(),
            restraints,
        };
        bodies.frames =
            axisymmetric.iter().enumerate().map(|(body, &ring)| bodies.frame(body, ring)).collect();
        for terms in links {
            let Some(body) = terms.iter().find_map(|term| bodies.body(term.0)) else { continue };
            if let Some(g) = bodies.frames[body].influence_on_sum(terms, mesh) {
                bodies.restraints[body] += g * g.transpose();
            }
        }
        bodies
    }

    pub fn into_body_of_nodes(self) -> Vec<u32> {
        self.body_of
    }

    /// One of a body's elements, or else one of its nodes.
    pub fn first_element(&self, body: u32) -> Result<u32, u32> {
        self.first_element[body as usize].ok_or(self.nodes[body as usize][0])
    }

    fn body(&self, dof: Dof) -> Option<usize> {
        Some(self.body_of[dof.node as usize])
            .filter(|&body| body != NO_BODY)
            .map(|body| body as usize)
    }

    fn unknowns(&self, body: usize) -> impl Iterator<Item = Dof> {
        let at_node =
            |&node: &u32| self.mesh.dofs[node as usize].iter().map(move |dof| Dof { node, dof });
        self.nodes[body].iter().flat_map(at_node)
    }

    /// Σ g gᵀ over some unknowns, where g is the influence of the six coordinates on each.
    fn gram(&self, frame: &Frame, unknowns: impl Iterator<Item = Dof>) -> DMatrix<f64> {
        let influences = unknowns.map(|dof| frame.influence(dof, self.mesh));
        dynamic(influences.fold(Matrix6::zeros(), |sum, g| sum + g * g.transpose()))
    }

    fn frame(&self, body: usize, axisymmetric: bool) -> Frame {
        let points = self.nodes[body].iter().filter(|&&node| self.mesh.role(node).is_point());
        let positions = points.map(|&node| self.mesh.position(node));
        let centre =
            positions.clone().sum::<Vector3<f64>>() / positions.clone().count().max(1) as f64;
        let size = positions.map(|x| (x - centre).amax()).fold(0.0, f64::max);
        let size = if size > 0.0 { size } else { self.mesh.length };
        let mut frame = Frame { centre, size, motions: DMatrix::zeros(6, 0) };
        let mut gram = self.gram(&frame, self.unknowns(body));
        if axisymmetric {
            // A ring can only slide along its axis.
            gram = DMatrix::from_fn(6, 6, |i, j| if (i, j) == (1, 1) { gram[(1, 1)] } else { 0.0 });
        }
        frame.motions = eigenvectors(gram, |value, largest| {
            (value > NEGLIGIBLE * largest).then(|| value.sqrt().recip())
        });
        frame
    }

    /// The bodies that `held` does not hold still. Their holds are among what `can_hold` accepts.
    pub fn left_free(
        &self,
        held: impl Iterator<Item = Dof> + Clone,
        can_hold: &dyn Fn(Dof) -> bool,
    ) -> Vec<Freedom> {
        let by_body =
            Lists::grouped(self.frames.len(), held.filter_map(|dof| Some((self.body(dof)?, dof))));
        let freedom = |(body, frame): (usize, &Frame)| {
            // The test is made in the frame's own coordinates, where it compares lever arms.
            let mut basis = frame.motions.clone();
            for mut column in basis.column_iter_mut() {
                column.normalize_mut();
            }
            let all =
                self.gram(frame, by_body[body].iter().copied()) + dynamic(self.restraints[body]);
            if basis.ncols() == 0 || self.is_unknown[body] {
                return None;
            }
            let least = NEGLIGIBLE * all.trace();
            let null = eigenvectors(basis.tr_mul(&(all * &basis)), |value, _| {
                (value <= least).then_some(1.0)
            });
            (null.ncols() > 0).then(|| self.freedom(body, frame, &basis * null, can_hold))
        };
        self.frames.iter().enumerate().filter_map(freedom).collect()
    }

    fn freedom(
        &self,
        body: usize,
        frame: &Frame,
        free: DMatrix<f64>,
        can_hold: &dyn Fn(Dof) -> bool,
    ) -> Freedom {
        let overlap = free.tr_mul(&(self.gram(frame, self.unknowns(body)) * &free));
        let orthonormal = &free * eigenvectors(overlap, |value, _| Some(value.sqrt().recip()));
        let motions = |columns: &DMatrix<f64>| {
            columns.as_slice().chunks(6).map(|q| frame.motion(q)).collect()
        };
        let (plain, holds) = (echelon(free), self.holds(body, frame, &orthonormal, can_hold));
        let is_translation = |&column: &usize| {
            frame.motion(plain.column(column).as_slice()).field().1 == Matrix3::zeros()
        };
        let mut translations =
            plain.select_columns(&Vec::from_iter((0..plain.ncols()).filter(is_translation)));
        if translations.ncols() > 0 {
            translations = translations.qr().q();
        }
        Freedom {
            anchors: self.holds(body, frame, &translations, &|dof| holds.contains(&dof)),
            free_body: FreeBody { body: body as u32, motions: motions(&orthonormal) },
            holds,
            plain: motions(&plain),
        }
    }

    /// Holds, one after another, the unknown that the motions still left move the most.
    fn holds(
        &self,
        body: usize,
        frame: &Frame,
        free: &DMatrix<f64>,
        can_hold: &dyn Fn(Dof) -> bool,
    ) -> Vec<Dof> {
        let mut left = Matrix6::zeros();
        left.columns_mut(0, free.ncols()).copy_from(free);
        let mut holds = Vec::new();
        for _ in 0..free.ncols() {
            let most = self
                .unknowns(body)
                .filter(|&dof| can_hold(dof))
                .map(|dof| (left.tr_mul(&frame.influence(dof, self.mesh)), dof))
                .max_by(|a, b| a.0.norm_squared().total_cmp(&b.0.norm_squared()));
            let Some((direction, dof)) =
                most.and_then(|most| Some((most.0.try_normalize(1e-9)?, most.1)))
            else {
                break;
            };
            left -= left * direction * direction.transpose();
            holds.push(dof);
        }
        holds
    }

    /// The free motions that `forces` drive. `body_forces` is the part of them that acts on volumes.
    pub fn driven<'f>(
        &self,
        freedom: &'f Freedom,
        forces: &NodalForces,
        body_forces: &NodalForces,
    ) -> Vec<&'f RigidMotion> {
        let nodes = &self.nodes[freedom.free_body.body as usize];
        // The size of the work on a motion, and how much of that could be the rounding of a deck.
        let work = |motion: &RigidMotion, forces: &NodalForces| {
            let (work, most) = forces.work(motion, nodes.iter().copied(), self.mesh);
            (work.abs(), BALANCED * most)
        };
        let is_driven = |motion: &&RigidMotion| {
            let ((all, rounding), (weight, weight_rounding)) =
                (work(motion, forces), work(motion, body_forces));
            all > rounding || (weight > weight_rounding && all > (1.0 - WEIGHT_CARRIED) * weight)
        };
        freedom.plain.iter().filter(is_driven).collect()
    }
}

impl Freedom {
    pub fn motions(&self) -> Vec<&RigidMotion> {
        self.plain.iter().collect()
    }

    /// Such as "translation along x, rotation about z through (0, 5, 0)".
    pub fn describe(motions: &[&RigidMotion]) -> String {
        motions.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }
}

/// Recombines columns of motion coordinates so that each has one of its own, rotations taken first.
/// Those left over are pure translations.
fn echelon(mut motions: DMatrix<f64>) -> DMatrix<f64> {
    let mut done = 0;
    for coordinate in [3, 4, 5, 0, 1, 2] {
        let pivot = (done..motions.ncols()).max_by(|&a, &b| {
            motions[(coordinate, a)].abs().total_cmp(&motions[(coordinate, b)].abs())
        });
        let Some(pivot) = pivot.filter(|&pivot| motions[(coordinate, pivot)].abs() > 1e-5) else {
            continue;
        };
        motions.swap_columns(done, pivot);
        let unit: DVector<f64> = motions.column(done) / motions[(coordinate, done)];
        motions -= &unit * motions.row(coordinate);
        motions.set_column(done, &unit);
        done += 1;
    }
    motions.map(|value| if value.abs() < 1e-5 { 0.0 } else { value })
}

//! The shape functions of temperature in one type of element, and their gradients.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use nalgebra::{Matrix3, Vector3};

use crate::Cutback;
use crate::element::{
    Element, ElementLoad, MaterialPoints, Motion, PointGeometry, Response, SectionProperties,
    ShapeFault, Space, Totals, Vector, check_in_plane, surface_axes,
};
use crate::quadrature::{Rule, WeightedPoint};
use crate::shape::{Cell, Natural, Shape};

/// What an element type says of its conduction.
#[derive(Clone, Copy)]
pub(crate) struct Recipe {
    pub shape: Shape,
    pub space: Space,
    pub point_count: usize,
}

/// The shape functions at one place in a cell, with their natural derivatives.
#[derive(Clone)]
pub(super) struct Sample {
    pub weight: f64,
    pub at: Natural,

    pub values: Vec<f64>,
    pub derivatives: Vec<Vector3<f64>>,
    /// The nearest integration point, whose material it has.
    pub point: usize,
}

impl Sample {
    pub(super) fn over(shape: Shape, rule: Vec<WeightedPoint>) -> Vec<Self> {
        let functions = shape.functions();
        let sample = |WeightedPoint { at, weight }| {
            let [g, h, r] = [0, 1, 2].map(|axis| functions.derivatives(at, axis));
            let derivatives = (0..g.len()).map(|a| Vector3::new(g[a], h[a], r[a])).collect();
            Self { weight, at, values: functions.values(at), derivatives, point: 0 }
        };
        rule.into_iter().map(sample).collect()
    }

    /// The derivatives of position along the natural coordinates. Unit normals stand in for those that the cell lacks.
    #[inline]
    pub(super) fn tangents(&self, dimension: usize, coordinates: &[Vector]) -> Matrix3<f64> {
        let (origin, mut tangents) = (Vector3::from(coordinates[0]), Matrix3::zeros());
        for (&x, derivative) in coordinates.iter().zip(&self.derivatives).skip(1) {
            tangents += (Vector3::from(x) - origin) * derivative.transpose();
        }
        if dimension == 2 {
            tangents.set_column(2, &tangents.column(0).cross(&tangents.column(1)).normalize());
        } else if dimension == 1 {
            let across = surface_axes(tangents.column(0).normalize(), None);
            tangents.fixed_columns_mut::<2>(1).copy_from(&across.fixed_columns::<2>(0));
        }
        tangents
    }

    pub(super) fn position(&self, coordinates: &[Vector]) -> Vector {
        let terms = coordinates.iter().zip(&self.values);
        terms.map(|(&x, &value)| Vector3::from(x) * value).sum::<Vector3<f64>>().into()
    }
}

pub struct Conductor {
    pub(super) shape: Shape,
    pub(super) space: Space,
    /// Where the material is.
    pub(super) points: Vec<Sample>,
    /// A fuller rule for conduction, where those would leave some pattern of temperatures without it.
    pub(super) fuller: Option<Vec<Sample>>,
    /// Where heat is stored. A first-order element lumps it at its nodes, which keeps a sudden change from swinging.
    pub(super) stores: Vec<Sample>,
    /// Each face's nodes and its rule.
    pub(super) faces: Vec<(Vec<usize>, Vec<Sample>)>,
}

impl Conductor {
    fn new(Recipe { shape, space, point_count }: Recipe) -> Self {
        let cell = shape.cell;
        let is_sheet = cell.dimension() == 2 && space == Space::Spatial;
        let points = Sample::over(shape, Rule { cell, len: point_count }.points());
        let near_points = |rule: Vec<WeightedPoint>| {
            let mut samples = Sample::over(shape, rule);
            for sample in &mut samples {
                let distance = |&point: &usize| {
                    (Vector3::from(points[point].at) - Vector3::from(sample.at)).norm()
                };
                sample.point = (0..point_count)
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .unwrap_or(0);
            }
            samples
        };
        let full = match (cell, shape.quadratic) {
            (Cell::Quadrilateral | Cell::Hexahedron | Cell::Wedge, false) => shape.corner_count(),
            (Cell::Triangle, false) if is_sheet => 3,
            (Cell::Triangle, true) if space == Space::Axisymmetric => Rule::for_loads(shape).len,
            (_, true) if is_sheet => Rule::for_loads(shape).len,
            _ => 0,
        };
        let nodes = shape.nodes().into_iter().map(|at| WeightedPoint { at, weight: 0.0 });
        let face = |(shape, nodes): (Shape, _)| {
            (nodes, Sample::over(shape, Rule::for_loads(shape).points()))
        };
        Self {
            shape,
            space,
            fuller: (full > point_count).then(|| near_points(Rule { cell, len: full }.points())),
            stores: near_points(if shape.quadratic {
                Rule::for_loads(shape).points()
            } else {
                nodes.collect()
            }),
            faces: match is_sheet {
                true => vec![face((shape, (0..shape.node_count()).collect())); 2],
                false => (0..cell.faces().len()).map(|index| face(shape.face(index))).collect(),
            },
            points: near_points(Rule { cell, len: point_count }.points()),
        }
    }

    pub(super) fn node_count(&self) -> usize {
        self.points[0].values.len()
    }

    /// For each integration point in turn, the weights of the nodes' temperatures.
    pub fn point_weights(&self) -> impl Iterator<Item = &[f64]> {
        self.points.iter().map(|sample| &sample.values[..])
    }

    /// How many faces can take heat: those of a solid, the two sides of a shell, or the two ends of a line.
    pub fn face_count(&self) -> usize {
        self.faces.len().max(2)
    }

    #[inline]
    pub(super) fn samples(&self) -> &[Sample] {
        self.fuller.as_deref().unwrap_or(&self.points)
    }

    /// What makes a length or an area of the mesh into one of the body: its `cross_section`, or the circumference.
    #[inline]
    pub(super) fn depth(&self, cross_section: f64, sample: &Sample, coordinates: &[Vector]) -> f64 {
        match self.space {
            Space::Axisymmetric => TAU * sample.position(coordinates)[0],
            _ if self.shape.cell.dimension() == 3 => 1.0,
            _ => cross_section,
        }
    }

    #[inline]
    pub(super) fn volume(
        &self,
        cross_section: f64,
        sample: &Sample,
        coordinates: &[Vector],
    ) -> f64 {
        let jacobian = sample.tangents(self.shape.cell.dimension(), coordinates).determinant();
        sample.weight * jacobian * self.depth(cross_section, sample, coordinates)
    }
}

/// A type's conduction, made when it is first needed. It is the whole kernel of a heat transfer element.
pub(crate) struct Unstrained(Recipe, OnceLock<Conductor>);

impl Unstrained {
    pub fn new(recipe: Recipe) -> Self {
        Self(recipe, OnceLock::new())
    }

    #[inline]
    pub fn conductor(&self) -> &Conductor {
        self.1.get_or_init(|| Conductor::new(self.0))
    }
}

impl Element for Unstrained {
    fn check(&self, coordinates: &[Vector]) -> Result<(), ShapeFault> {
        let (Recipe { shape, space, .. }, first) = (self.0, Vector3::from(coordinates[0]));
        let size =
            coordinates.iter().map(|&x| (Vector3::from(x) - first).amax()).fold(0.0, f64::max);
        if space != Space::Spatial {
            check_in_plane(coordinates)?;
        }
        if space == Space::Axisymmetric && coordinates.iter().any(|x| x[0] < -1e-5 * size) {
            return Err(ShapeFault::NegativeRadius);
        }
        let (dimension, mut normal) =
            (shape.cell.dimension(), (space != Space::Spatial).then(Vector3::z));
        let is_sound = |sample: &Sample| {
            let tangents = sample.tangents(dimension, coordinates);
            let is_upright = dimension != 2
                || tangents.column(2).dot(normal.get_or_insert(tangents.column(2).into())) > 0.0;
            is_upright && tangents.determinant() > 1e-13 * size.powi(dimension as i32)
        };
        match self.conductor().samples().iter().all(is_sound) {
            true => Ok(()),
            false if dimension == 1 => Err(ShapeFault::ZeroLength),
            false => Err(ShapeFault::Inverted),
        }
    }

    fn respond(
        &self,
        _: &SectionProperties,
        _: &Motion<'_>,
        _: &mut MaterialPoints<'_>,
        _: Response<'_>,
    ) -> Result<Totals, Cutback> {
        Ok(Totals::default())
    }

    fn equivalent_forces(
        &self,
        _: &SectionProperties,
        _: &[Vector],
        _: &ElementLoad,
        _: &mut [f64],
    ) {
    }

    fn locate_points(
        &self,
        section: &SectionProperties,
        coordinates: &[Vector],
        points: &mut [PointGeometry],
    ) {
        let (conductor, dimension) = (self.conductor(), self.0.shape.cell.dimension());
        for (point, sample) in points.iter_mut().zip(&conductor.points) {
            let normal = sample.tangents(dimension, coordinates).column(2).into();
            *point = PointGeometry {
                position: sample.position(coordinates),
                volume: 0.0,
                across: [[0.0; 3], normal],
            };
        }
        for sample in conductor.samples() {
            points[sample.point].volume +=
                conductor.volume(section.cross_section, sample, coordinates);
        }
    }
}

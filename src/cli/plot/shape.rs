//! The deformed shape that contours are drawn on. It is magnified by the report's rules.

use nalgebra::Vector3;

use crate::model::variable::Variable;
use crate::report::Kind;
use crate::results::{Error, Form, FrameId, Results};
use crate::text::rounded;
use crate::view::{Sampler, Surface};

/// The share of the model's size that the largest displacement is drawn as.
const SHOWN_SHARE: f64 = 0.08;
/// What needs to be magnified more than this is no motion.
const ROUND_OFF: f64 = 1e13;
/// With NLGEOM the shape is true, unless it needs to be magnified this much.
const HARDLY_MOVED: f64 = 20.0;

pub struct Shape {
    /// Of every node.
    pub positions: Vec<Vector3<f64>>,
    /// `None` if the frame has no motion to show.
    pub factor: Option<f64>,
}

type Motion = Vec<Vector3<f64>>;

impl Shape {
    pub fn of(
        results: &Results,
        surface: &Surface,
        (frame, kind, form): (FrameId, Kind, Form),
        factor: Option<f64>,
    ) -> Result<Self, Error> {
        let mut positions: Motion = results.coordinates()?.iter().map(|&it| it.into()).collect();
        let mut sampler = Sampler::new(results, surface);
        let mut read = |variable, form| -> Result<Option<Motion>, Error> {
            Ok(sampler
                .motion(frame, variable, form)?
                .map(|all| all.into_iter().map(Into::into).collect()))
        };
        let motion = match (kind, form) {
            _ if kind.is_combined() => None,
            (Kind::Harmonic, Form::Imaginary) => read(Variable::Displacement, form)?,
            (Kind::Harmonic, Form::Magnitude | Form::Phase) => {
                read(Variable::Displacement, Form::Real)?
                    .zip(read(Variable::Displacement, Form::Imaginary)?)
                    .map(|(real, imaginary)| widest(&real, &imaginary))
            }
            _ => read(Variable::Displacement, Form::Real)?,
        };
        let Some(motion) = motion else { return Ok(Self { positions, factor: None }) };

        let on_surface =
            |all: &Motion| Vec::from_iter(surface.nodes.iter().map(|&it| all[it as usize]));
        let largest = |all: &Motion| on_surface(all).iter().map(Vector3::norm).fold(0.0, f64::max);
        let [low, high] = crate::plot::bounds(on_surface(&positions).into_iter());
        // A beam that only twists has translations too, but they are round-off. No rotation is magnified past a radian.
        let turn = read(Variable::Rotation, Form::Real)?.map_or(0.0, |all| largest(&all));
        let fitting = (SHOWN_SHARE * (high - low).norm() / largest(&motion)).min(turn.recip());
        let is_true =
            results.frames.is_finite(frame.step)? && !results.frames.is_perturbation(frame.step)?;
        let least = if is_true { HARDLY_MOVED } else { 1.0 };
        let is_as_it_is =
            !fitting.is_normal() || (kind == Kind::Time && !(least..ROUND_OFF).contains(&fitting));
        let automatic =
            if is_as_it_is { 1.0 } else { rounded(fitting, 2).parse().unwrap_or(fitting) };
        let factor = factor.unwrap_or(automatic);
        positions
            .iter_mut()
            .zip(motion)
            .for_each(|(position, motion)| *position += factor * motion);
        Ok(Self { positions, factor: Some(factor).filter(|&factor| factor != 0.0) })
    }
}

/// A harmonic motion at the phase where it is largest.
fn widest(real: &Motion, imaginary: &Motion) -> Motion {
    let dot = |a: &Motion, b: &Motion| a.iter().zip(b).map(|(a, b)| a.dot(b)).sum::<f64>();
    let phase =
        0.5 * (-2.0 * dot(real, imaginary)).atan2(dot(real, real) - dot(imaginary, imaginary));
    real.iter().zip(imaginary).map(|(a, b)| a * phase.cos() - b * phase.sin()).collect()
}

#[test]
fn a_motion_that_lags_by_any_phase_is_shown_at_its_amplitude() {
    for lag in [0.0f64, 0.7, 1.5, 2.9] {
        let [real, imaginary] = [lag.cos(), -lag.sin()].map(|part| vec![Vector3::x() * part]);
        assert!((widest(&real, &imaginary)[0].norm() - 1.0).abs() < 1e-12);
    }
}

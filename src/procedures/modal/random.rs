//! The spectral densities and the variances of the response to random loads.

use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix, DVector};

use super::Basis;
use crate::assembly::RigidField;
use crate::failure::{Failure, Outcome};
use crate::gauge::{self, Reached};
use crate::model::vibration::{BaseMotion, Correlation, Vibration};
use crate::output::{ModalFields, Moment};
use crate::procedures::Perturbation;
use crate::procedures::base::Base;
use crate::procedures::supports::Supports;
use crate::results::{Combination, Part};

use super::combined::fill;

/// The columns of a matrix whose products with themselves add up to a semi-definite one.
fn factors(matrix: DMatrix<f64>) -> Vec<DVector<f64>> {
    let scales = matrix.diagonal().map(|square| square.sqrt().max(f64::MIN_POSITIVE));
    let eigen =
        DMatrix::from_fn(scales.len(), scales.len(), |i, j| matrix[(i, j)] / scales[i] / scales[j])
            .symmetric_eigen();
    let kept = eigen
        .eigenvectors
        .column_iter()
        .zip(&eigen.eigenvalues)
        .filter(|(_, value)| **value > 1e-13);
    kept.map(|(vector, value)| vector.component_mul(&scales) * value.sqrt()).collect()
}

/// One random load that is independent of all others: its force on each mode, and the base motions that go with it.
struct Source<'a> {
    correlation: &'a Correlation,
    factor: f64,
    forces: DVector<f64>,
    motions: Vec<usize>,
}

/// Collective.
fn sources<'a>(
    (base, supports): (&Base<'a, '_>, &Supports<'_>),
    basis: &Basis,
    shapes: &[Vec<f64>],
) -> Vec<Source<'a>> {
    let (vibration, count, mut all) = (&base.step.vibration, basis.len(), Vec::new());
    for (correlation, &(case, factor)) in vibration
        .correlations
        .iter()
        .flat_map(|it| it.factors.iter().map(move |factor| (it, factor)))
    {
        let (groups, projected) = basis.loads((base, supports), shapes, case);
        let motions = (0..vibration.base_motions.len())
            .filter(|&place| vibration.base_motions[place].case == case);
        let source = |forces, motions| Source { correlation, factor, forces, motions };
        if correlation.is_correlated {
            all.push(source(
                projected.into_iter().fold(DVector::zeros(count), |sum, group| sum + group),
                motions.collect(),
            ));
            continue;
        }
        let mut forces = base.total(&groups, base.instant).total;
        supports.reduction.to_own_axes(&mut forces, 1);
        let own = basis.places.iter().map(|&place| {
            let mut shape = shapes[place].clone();
            supports.reduction.to_own_axes(&mut shape, 1);
            forces
                .iter()
                .zip(shape)
                .filter(|pair| *pair.0 != 0.0)
                .map(|(force, entry)| force * entry)
                .collect::<Vec<_>>()
        });
        let own: Vec<_> = own.collect();
        let shares = DMatrix::from_fn(count, own[0].len(), |k, loaded| {
            own[k][loaded] / basis.modes[k].mass.sqrt()
        });
        let mut squares = &shares * shares.transpose();
        base.domain.world.sum_each(squares.as_mut_slice());
        all.extend(factors(squares).into_iter().map(|forces| source(forces, Vec::new())));
        all.extend(motions.map(|place| source(DVector::zeros(count), vec![place])));
    }
    all
}

/// For the displacement, the velocity and the acceleration: real amounts of each mode and each base motion, whose squared responses
/// add up to the power spectral density at a frequency.
fn densities(
    basis: &Basis,
    (sources, motions): (&[Source<'_>], &[BaseMotion]),
    frequency: f64,
) -> Outcome<[Vec<DVector<f64>>; 3]> {
    let (omega, count) = (TAU * frequency, basis.len());
    let mut responses = DMatrix::from_fn(count, sources.len(), |k, source| {
        Complex::from(sources[source].forces[k])
    });
    for (mut forces, source) in responses.column_iter_mut().zip(sources) {
        source.motions.iter().for_each(|&place| {
            forces += basis
                .inertia(motions[place].field())
                .map(|force| motions[place].harmonic(2, omega) * force)
        });
    }
    basis.respond(frequency, &mut responses)?;
    Ok([0, 1, 2].map(|order| {
        let terms = sources.iter().enumerate().flat_map(|(column, source)| {
            let amount = |k: usize| match k.checked_sub(count) {
                None => responses[(k, column)] * Complex::new(0.0, omega).powi(order),
                Some(place) => {
                    motions[place].harmonic(order, omega)
                        * f64::from(source.motions.contains(&place))
                }
            };
            let amounts = DVector::from_fn(count + motions.len(), |k, _| {
                amount(k) * (source.factor * source.correlation.density(frequency)).sqrt()
            });
            [amounts.map(|amount| amount.re), amounts.map(|amount| amount.im)]
        });
        terms.collect()
    }))
}

/// The integrals over the bands of the products of those amounts. Gauss's rule works on intervals that are shorter than the way to
/// the nearest pole, so the frequencies of the output play no part.
fn variances(
    basis: &Basis,
    sources: &[Source<'_>],
    vibration: &Vibration,
) -> Outcome<[DMatrix<f64>; 3]> {
    let (bands, size) = (&vibration.sweep.bands, basis.len() + vibration.base_motions.len());
    let corners =
        vibration.correlations.iter().flat_map(|it| it.densities.iter().map(|point| point.0));
    let mut ends: Vec<f64> = bands.iter().flat_map(|band| band.ends).chain(corners).collect();
    ends.sort_by(f64::total_cmp);
    let is_covered =
        |ends: &&[f64]| bands.iter().any(|band| band.ends[0] <= ends[0] && ends[1] <= band.ends[1]);
    let poles = basis.modes.iter().enumerate().map(|(k, mode)| {
        let omega = TAU * mode.frequency();
        let loss = basis.viscous[(k, k)] + basis.structural[(k, k)] / omega.max(f64::MIN_POSITIVE);
        // Beyond critical damping the nearer pole returns towards the origin.
        Complex::new(
            (omega * omega - 0.25 * loss * loss).max(0.0).sqrt(),
            (0.5 * loss).min(2.0 * omega * omega / loss),
        ) / TAU
    });
    let (poles, mut sums) = (Vec::from_iter(poles), [(); 3].map(|()| DMatrix::zeros(size, size)));
    for ends in ends.windows(2).filter(is_covered) {
        let (mut low, least) = (ends[0], 1e-9 * ends[1]);
        while low < ends[1] {
            let reach = poles.iter().map(|pole| (pole - low).norm()).fold(low, f64::min);
            let high = (low + (0.5 * reach).max(least)).min(ends[1]);
            for (place, weight) in [(-(0.6f64.sqrt()), 5.0), (0.0, 8.0), (0.6f64.sqrt(), 5.0)] {
                let terms = densities(
                    basis,
                    (sources, &vibration.base_motions),
                    low.midpoint(high) + 0.5 * place * (high - low),
                )?;
                for (sum, terms) in sums.iter_mut().zip(&terms) {
                    terms
                        .iter()
                        .for_each(|term| sum.ger(weight / 18.0 * (high - low), term, term, 1.0));
                }
            }
            low = high;
        }
    }
    if sums.iter().flatten().all(|entry| entry.is_finite()) {
        Ok(sums)
    } else {
        Err(Failure::stopped("the variance is beyond the range of numbers"))
    }
}

impl Perturbation<'_, '_, '_, '_> {
    /// Collective. Each frame has the power spectral densities, and the last also the roots of their integrals.
    pub(in crate::procedures) fn random_response(&mut self) -> Outcome<()> {
        let (basis, supports) = self.basis(true)?;
        let base = self.progress.base(self.domain);
        let (vibration, sources) =
            (&base.step.vibration, sources((&base, &supports), &basis, &self.progress.shapes));
        let frequencies = vibration
            .sweep
            .frequencies(&Vec::from_iter(basis.modes.iter().map(|mode| mode.frequency())));
        if let Some(frequency) = frequencies.iter().find(|&&frequency| basis.resonates(frequency)) {
            return Err(Failure::stopped(format!(
                "a mode resonates without damping at the frequency {frequency:.5e}, so its variance is infinite; give it *MODAL DAMPING"
            )));
        }
        let grounds: Vec<RigidField> =
            vibration.base_motions.iter().map(BaseMotion::field).collect();
        let (mut fields, mut moment) = (ModalFields::default(), Moment::default());
        let variances = variances(&basis, &sources, vibration)?;
        for (index, &frequency) in frequencies.iter().enumerate() {
            let terms = densities(&basis, (&sources, &vibration.base_motions), frequency)?;
            let squares = |terms: Vec<DVector<f64>>, is_root| Combination::Squares {
                terms: terms.into_iter().map(|term| term.data.into()).collect(),
                is_root,
            };
            moment = Moment {
                abscissa: Some(frequency),
                ..self.progress.clock.moment(index as u64 + 1, index + 1 == frequencies.len())
            };
            gauge::advance(
                moment.increment,
                Reached::Share((index + 1) as f64 / frequencies.len() as f64),
                false,
            );
            let mut parts = vec![(Part::Real, terms.map(|terms| squares(terms, false)))];
            parts.extend(moment.ends_step.then(|| {
                (Part::Rms, variances.clone().map(|variance| squares(factors(variance), true)))
            }));
            self.recorder.record_with(moment, |frame| {
                fill((self.progress, &base, &basis), (&mut fields, Some(&grounds)), &parts, frame)
            })?;
        }
        self.pass(moment)
    }
}

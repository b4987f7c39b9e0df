//! Properties that every element in the library must have, on distorted shapes.

use corbel_kernels::element::{ElementType, Family, ShapeFault, Space, Vector};
use corbel_kernels::material::{
    Characteristic, Discrete, LinearElastic, Material, StressState, Symmetry, Table,
};
use corbel_kernels::tensor::SymTensor;
use nalgebra::DVector;

use crate::support::laws::{Stiffening, constant, isotropic, thermoelastic, triclinic};
use crate::support::specimen::{Outcome, Specimen};
use crate::support::{assert_close, distance, kind, pressure};

fn anisotropic(kind: ElementType) -> Box<dyn Material> {
    if matches!(kind.family(), Family::Spring | Family::Dashpot | Family::Joint) {
        let stiffness = std::array::from_fn(|slot| {
            Some(Characteristic::Linear(Table::constant(&[1.0 + slot as f64])))
        });
        return Box::new(Discrete::new(stiffness, Default::default()));
    }
    let elasticity = constant(Symmetry::Anisotropic, &triclinic(3));
    Box::new(LinearElastic::new(&elasticity, None, kind.stress_state()).unwrap())
}

fn random_motion(specimen: &Specimen, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..specimen.size()).map(|_| random.f64() - 0.5).collect()
}

/// The outcomes a step behind and ahead of `displacement`, along each unknown in turn.
fn neighbours(
    specimen: &Specimen,
    law: &dyn Material,
    displacement: &[f64],
    step: f64,
) -> Vec<[Outcome; 2]> {
    let shifted = |column: usize, shift: f64| {
        let mut shifted = displacement.to_vec();
        shifted[column] += shift;
        specimen.respond(law, &shifted)
    };
    (0..specimen.size()).map(|column| [shifted(column, -step), shifted(column, step)]).collect()
}

fn assert_derivatives(specimen: &Specimen, law: &dyn Material) {
    let (kind, step, displacement) = (specimen.kind, 1e-3, random_motion(specimen, 1));
    let centre = specimen.respond(law, &displacement);
    for (column, [behind, ahead]) in
        neighbours(specimen, law, &displacement, step).iter().enumerate()
    {
        let slope = (&ahead.force - &behind.force) / (2.0 * step);
        let error = (slope - centre.tangent.column(column)).amax();
        assert!(error <= 1e-10 * centre.tangent.amax(), "{kind:?}: tangent off by {error}");
        let energy =
            |outcome: &Outcome| outcome.totals.strain_energy + outcome.totals.artificial_energy;
        let error = (energy(ahead) - energy(behind)) / (2.0 * step) - centre.force[column];
        assert!(error.abs() <= 1e-9 * centre.force.amax(), "{kind:?}: force off by {error}");
    }
}

#[test]
fn tangent_and_force_are_the_derivatives_of_force_and_energy() {
    for specimen in Specimen::all() {
        assert_derivatives(&specimen, &*anisotropic(specimen.kind));
        assert_derivatives(&specimen.clone().oriented(), &*anisotropic(specimen.kind));
    }
}

#[test]
fn the_derivatives_hold_with_orientation_and_temperature() {
    for specimen in
        Specimen::all().filter(|s| matches!(s.kind.family(), Family::Solid | Family::Truss))
    {
        let specimen = specimen.oriented().heated(|[x, y, z]| 0.5 + 0.4 * (x * y + z).sin());
        assert_derivatives(&specimen, &thermoelastic(specimen.kind.stress_state()));
    }
}

#[test]
fn the_derivatives_hold_when_nearly_incompressible() {
    for specimen in Specimen::solids() {
        assert_derivatives(&specimen, &isotropic(1.0, 0.499, specimen.kind.stress_state()));
    }
}

#[test]
fn the_tangent_of_a_nonlinear_unsymmetric_law_is_consistent() {
    for specimen in Specimen::solids().filter(|s| s.kind.stress_state() == StressState::Triaxial) {
        let (specimen, step) = (specimen.oriented(), 1e-4);
        let displacement = random_motion(&specimen, 2);
        let centre = specimen.respond(&Stiffening, &displacement);
        for (column, [behind, ahead]) in
            neighbours(&specimen, &Stiffening, &displacement, step).iter().enumerate()
        {
            let slope = (&ahead.force - &behind.force) / (2.0 * step);
            let error = (slope - centre.tangent.column(column)).amax() / centre.tangent.amax();
            // Central differences are off by the order of the step squared.
            assert!(error < 1e-6, "{:?}: tangent off by {error}", specimen.kind);
        }
    }
}

#[test]
fn two_increments_end_where_one_does() {
    for specimen in Specimen::solids() {
        let law = isotropic(1.0, 0.499, specimen.kind.stress_state());
        let first = specimen.respond(&law, &random_motion(&specimen, 3));
        let second = specimen.respond_after(Some(&first), &law, &random_motion(&specimen, 4));
        let whole = specimen.respond(&law, second.displacement.as_slice());
        assert!(
            (&second.force - &whole.force).amax() < 1e-11 * whole.force.amax(),
            "{:?}",
            specimen.kind
        );
        let ratio = second.totals.strain_energy / whole.totals.strain_energy;
        assert!((ratio - 1.0).abs() < 1e-11, "{:?}", specimen.kind);
        for (a, b) in second.states.iter().zip(&whole.states) {
            assert!(distance(a.strain, b.strain) < 1e-11, "{:?}", specimen.kind);
        }
    }
}

#[test]
fn only_rigid_motions_and_the_known_spurious_modes_cost_no_energy() {
    let mut wrong = Vec::new();
    for specimen in Specimen::all() {
        let kind = specimen.kind;
        let expected = match (kind.family(), kind.name().trim_end_matches('T')) {
            (Family::Surface | Family::Mass | Family::RotaryInertia, _) => specimen.size(),
            (Family::Truss | Family::Spring | Family::Dashpot, _) => specimen.size() - 1,
            // Unknowns less the strain components that the points sample, less the pressure modes.
            (_, "C3D20R") => 60 - 8 * 6,
            (_, "C3D20RH") => 60 - (8 * 6 - 4),
            (_, "C3D10H") => 30 - (4 * 6 - 3),
            (_, "CPS8R" | "CPE8R" | "CPE8RH") => 16 - 4 * 3,
            (_, "C3D6" | "C3D6H") => 7,
            // A lone ring can also roll about its centroid when it has one hoop strain.
            (_, "CAX3" | "CAX3H" | "CAX4" | "CAX4H") => 2,
            (_, "CAX4R" | "CAX4RH") if !specimen.section.hourglass.enhanced => 2,
            (_, "CAX8R" | "CAX8RH") => 2,
            _ => match kind.space() {
                Space::Spatial => 6,
                Space::Axisymmetric => 1,
                _ => 3,
            },
        };
        let eigenvalues = specimen.at_rest(&*anisotropic(kind)).tangent.symmetric_eigenvalues();
        let zeros = eigenvalues.iter().filter(|&&value| value <= 1e-12 * eigenvalues.max()).count();
        assert!(eigenvalues.min() >= -1e-12 * eigenvalues.max(), "{kind:?}");
        if zeros != expected {
            wrong.push((kind, zeros, expected));
        }
    }
    assert_eq!(wrong, []);
}

#[test]
fn uniform_stress_balances_the_pressures_on_the_faces() {
    for specimen in Specimen::solids() {
        let kind = specimen.kind;
        let outcome =
            specimen.respond(&isotropic(5.0, 0.2, kind.stress_state()), &specimen.sample(|x| x));
        for state in &outcome.states {
            assert!(
                (state.strain[(0, 0)] - 1.0).abs() + state.strain[(0, 1)].abs() < 1e-12,
                "{kind:?}"
            );
        }
        let magnitude = -outcome.states[0].stress[(0, 0)];
        let pressures: DVector<f64> =
            (0..kind.face_count()).map(|face| specimen.forces(pressure(face, magnitude))).sum();
        // Reduced rules on quadratic cells are not exact for this on a distorted shape.
        if !matches!(kind.name().trim_end_matches('H'), "C3D15" | "C3D20R" | "CAX8R") {
            assert!((&pressures - &outcome.force).amax() < 1e-12 * pressures.amax(), "{kind:?}");
        }
        let work = pressures.dot(&outcome.displacement);
        assert!((work / (2.0 * outcome.totals.strain_energy) - 1.0).abs() < 1e-12, "{kind:?}");
    }
}

#[test]
fn elements_with_linear_strain_extrapolate_a_linear_field_exactly() {
    let field = |x: Vector| SymTensor([x[0], x[1], x[2], 1.0, 0.0, 0.0]);
    for specimen in Specimen::solids().filter(|specimen| specimen.kind.point_count() > 2) {
        let points = specimen.points();
        for (weights, &node) in specimen.kind.extrapolation().zip(&specimen.coordinates) {
            let terms = weights.iter().zip(&points).map(|(&w, point)| field(point.position) * w);
            let found = terms.fold(SymTensor::ZERO, |sum, term| sum + term);
            assert!(distance(found, field(node)) < 1e-11, "{:?}", specimen.kind);
        }
    }
}

#[test]
fn mirrored_and_flattened_elements_are_refused() {
    for specimen in Specimen::solids() {
        let kernel = specimen.kind.kernel();
        assert_eq!(kernel.check(&specimen.coordinates), Ok(()));
        for factor in [-1.0, 0.0] {
            let squashed: Vec<_> =
                specimen.coordinates.iter().map(|&[x, y, z]| [x, factor * y, z]).collect();
            assert_eq!(kernel.check(&squashed), Err(ShapeFault::Inverted), "{:?}", specimen.kind);
        }
    }
}

#[test]
fn flattened_and_folded_surfaces_are_refused() {
    for specimen in Specimen::all().filter(|specimen| specimen.kind.family() == Family::Surface) {
        let kernel = specimen.kind.kernel();
        assert_eq!(kernel.check(&specimen.coordinates), Ok(()));
        let line: Vec<_> = specimen.coordinates.iter().map(|x| [x[0], 2.0 * x[0], 0.0]).collect();
        assert_eq!(kernel.check(&line), Err(ShapeFault::Inverted), "{:?}", specimen.kind);
    }
    let bow_tie = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    assert_eq!(kind("SFM3D4").kernel().check(&bow_tie), Err(ShapeFault::Inverted));
}

#[test]
fn a_given_hourglass_modulus_replaces_a_share_of_the_shear_modulus() {
    for name in ["C3D8R", "CPE4R"] {
        let law = isotropic(2.6, 0.3, StressState::Triaxial);
        let energy = |scale, modulus| {
            let mut specimen = Specimen::distorted(kind(name));
            (specimen.section.hourglass.scale, specimen.section.hourglass.modulus) =
                (scale, modulus);
            specimen.respond(&law, &random_motion(&specimen, 5)).totals.artificial_energy
        };
        let default = energy(1.0, None);
        assert_close(
            &[energy(1.0, Some(0.015)) / default, energy(2.0, Some(0.015)) / default],
            &[3.0, 6.0],
        );
    }
}

#[test]
fn names_are_unique_and_say_which_types_are_hybrid() {
    for each in ElementType::all() {
        assert_eq!(kind(each.name()), each);
        let named_so = each.name().trim_end_matches('T').ends_with('H')
            || matches!(each.name(), "C3D10HS" | "C3D10I");
        assert_eq!(each.is_hybrid(), named_so, "{each:?}");
    }
}

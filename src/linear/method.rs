//! Which kind of solver suits a model.

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::ElementType;

use crate::model::Analysis;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Method {
    /// A sparse factorisation by MUMPS
    Direct,
    /// Conjugate gradients with multigrid
    Multigrid,
}

impl Method {
    /// The method that the user `forced` or else the one that suits the model, and why.
    pub fn choose(analysis: &Analysis, forced: Option<Self>) -> (Self, &'static str) {
        if let Some(method) = forced {
            return (method, "--solver asks for it");
        }
        let size = &analysis.size;
        let share = |is: &dyn Fn(ElementType) -> bool| {
            size.sum(|kind| f64::from(is(kind))) / size.elements() as f64
        };
        let reason = match size.dimension() {
            2 if size.unknowns < 100_000 => "the model is small",
            _ if size.unknowns < 10_000 => "the model is small",
            _ if size.has_user_elements() && size.dofs != DofSet::SPATIAL => {
                "its user elements are no plain solids"
            }
            _ if size.regime.is_coupled() => "the model has both temperatures and displacements",
            _ if size.block_size() == 1 && size.regime.deforms() => {
                "the model mixes plane and spatial elements"
            }
            _ if share(&|kind| kind.is_structural()) > 0.5 => "the model is mostly shells or beams",
            _ if share(&|kind| {
                (kind.has_stiffness() || size.regime.has_heat())
                    && !kind.is_continuum()
                    && kind.user().is_none()
            }) > 0.5 =>
            {
                "the model is mostly trusses"
            }
            _ if size.unknowns < 500_000 && share(&|kind| kind.is_structural()) > 0.0 => {
                "the model has shells or beams"
            }
            _ if size.thinness > 1.75 => "the model is thin",
            _ if size.unknowns < 500_000 && size.nearly_incompressible => {
                "a material is nearly incompressible"
            }
            _ => return (Self::Multigrid, "the model is a large solid"),
        };
        (Self::Direct, reason)
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Self::Direct { "direct" } else { "multigrid" })
    }
}

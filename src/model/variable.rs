//! The table of output variables: their names, components and where their values come from.

use corbel_kernels::element::ElementType;
use corbel_kernels::tensor::SymTensor;
use serde::{Deserialize, Serialize};

/// What a variable's rows stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Site {
    Nodes,
    /// Material points, which in beams and shells are section points.
    Points,
    /// The integration points of beams, shells and membranes.
    Sections,
    Elements,
    Model,
}

/// How a variable follows from a stored one: that variable, and a function of one of its rows.
pub type Derivation = (Variable, fn(&[f64], &mut Vec<f64>));

struct Entry {
    variable: Variable,
    name: &'static str,
    site: Site,
    /// Empty for a scalar, whose one component has the variable's name.
    components: &'static [&'static str],
    derivation: Option<Derivation>,
    #[cfg(test)]
    meaning: &'static str,
}

macro_rules! variables {
    ($($variant:ident $name:literal $site:ident $components:tt $derivation:expr, $meaning:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        pub enum Variable {
            $($variant),*
        }

        static TABLE: &[Entry] = &[$(Entry {
            variable: Variable::$variant,
            name: $name,
            site: Site::$site,
            components: &$components,
            derivation: $derivation,
            #[cfg(test)]
            meaning: $meaning,
        }),*];
    };
}

variables! {
    Displacement "U" Nodes ["U1", "U2", "U3"] None, "Displacement";
    Reaction "RF" Nodes ["RF1", "RF2", "RF3"] None, "Reaction force, which excludes loads applied at the support";
    ConcentratedForce "CF" Nodes ["CF1", "CF2", "CF3"] None, "Concentrated force";
    Rotation "UR" Nodes ["UR1", "UR2", "UR3"] None, "Rotation in radians; U includes it where a model has rotations";
    ReactionMoment "RM" Nodes ["RM1", "RM2", "RM3"] None, "Reaction moment; RF includes it likewise";
    ConcentratedMoment "CM" Nodes ["CM1", "CM2", "CM3"] None, "Concentrated moment; CF includes it likewise";
    HigherDisplacement "UH" Nodes ["U7", "U8", "U9"] None, "Those of the degrees of freedom 7 to 30 that the model has; U includes them";
    HigherReaction "RFH" Nodes ["RF7", "RF8", "RF9"] None, "Their reactions; RF includes them";
    Translation "UT" Nodes ["U1", "U2", "U3"] Some((Variable::Displacement, same)), "U without the rotations";
    ReactionForce "RT" Nodes ["RF1", "RF2", "RF3"] Some((Variable::Reaction, same)), "RF without the moments";
    Velocity "V" Nodes ["V1", "V2", "V3"] None, "Velocity, in a dynamic step; like U it is relative to a base that moves";
    AngularVelocity "VR" Nodes ["VR1", "VR2", "VR3"] None, "Angular velocity; V includes it";
    Acceleration "A" Nodes ["A1", "A2", "A3"] None, "Acceleration";
    AngularAcceleration "AR" Nodes ["AR1", "AR2", "AR3"] None, "Angular acceleration; A includes it";
    TotalDisplacement "TU" Nodes ["TU1", "TU2", "TU3"] None, "U with the motion of the base";
    TotalRotation "TUR" Nodes ["TUR1", "TUR2", "TUR3"] None, "The same for UR; TU includes it";
    TotalVelocity "TV" Nodes ["TV1", "TV2", "TV3"] None, "The same for V";
    TotalAngularVelocity "TVR" Nodes ["TVR1", "TVR2", "TVR3"] None, "The same for VR; TV includes it";
    TotalAcceleration "TA" Nodes ["TA1", "TA2", "TA3"] None, "The same for A";
    TotalAngularAcceleration "TAR" Nodes ["TAR1", "TAR2", "TAR3"] None, "The same for AR; TA includes it";
    NodeTemperature "NT" Nodes ["NT11"] None, "Temperature";
    HigherTemperature "NTH" Nodes ["NT12", "NT13"] None, "The further temperatures of a shell that conducts, from the bottom up; NT includes them";
    ReactionFlux "RFL" Nodes ["RFL11"] None, "Heat per time that enters where the temperature is prescribed";
    HigherReactionFlux "RFLH" Nodes ["RFL12", "RFL13"] None, "The same for the further temperatures; RFL includes them";
    NodePosition "COORD" Nodes ["COOR1", "COOR2", "COOR3"] None, "Position, which moves only in general steps with NLGEOM";
    PointPosition "COORD" Points ["COOR1", "COOR2", "COOR3"] None, "Position, which moves only in general steps with NLGEOM";
    Stress "S" Points ["S11", "S22", "S33", "S12", "S13", "S23"] None, "Stress in the material axes; in a truss, along its axis; in a spring, its force";
    Strain "E" Points ["E11", "E22", "E33", "E12", "E13", "E23"] None, "Strain, with engineering shears; logarithmic under NLGEOM";
    LogarithmicStrain "LE" Points ["LE11", "LE22", "LE33", "LE12", "LE13", "LE23"] Some((Variable::Strain, same)), "The same";
    NominalStrain "NE" Points ["NE11", "NE22", "NE33", "NE12", "NE13", "NE23"] None, "Stretch less one; E without NLGEOM";
    PlasticStrain "PE" Points ["PE11", "PE22", "PE33", "PE12", "PE13", "PE23"] None, "Plastic strain";
    EquivalentPlasticStrain "PEEQ" Points [] None, "Equivalent plastic strain";
    BackStress "ALPHA" Points ["ALPHA11", "ALPHA22", "ALPHA33", "ALPHA12", "ALPHA13", "ALPHA23"] None, "Sum of the back stresses";
    CreepStrain "CE" Points ["CE11", "CE22", "CE33", "CE12", "CE13", "CE23"] None, "Creep strain";
    EquivalentCreepStrain "CEEQ" Points [] None, "Equivalent creep strain";
    ThermalStrain "THE" Points ["THE11", "THE22", "THE33", "THE12", "THE13", "THE23"] None, "Thermal strain";
    ElasticStrain "EE" Points ["EE11", "EE22", "EE33", "EE12", "EE13", "EE23"] None, "E − THE − PE − CE";
    TransverseShear "TSHR" Points ["TSHR13", "TSHR23"] None, "Transverse shear stress in a shell, from equilibrium and in the ply's axes";
    Failure "CFAILURE" Points ["MSTRS", "TSAIH", "TSAIW", "AZZIT"] None, "Maximum stress, Tsai-Hill, Tsai-Wu and Azzi-Tsai-Hill measures, which are 1 at failure";
    PointTemperature "TEMP" Points [] None, "Temperature";
    HeatFlux "HFL" Points ["HFL1", "HFL2", "HFL3"] None, "Heat flux per area, in the material axes; in a link, along it";
    HeatFluxMagnitude "HFLM" Points [] Some((Variable::HeatFlux, length)), "Its magnitude";
    PointFields "FV" Points ["FV1", "FV2"] None, "Field variables, as many as the model has";
    StateVariables "SDV" Points ["SDV1", "SDV2"] None, "State variables, as many as a material or a user element has";
    UserOutput "UVARM" Points ["UVARM1", "UVARM2"] None, "What UVARM gives, as many as a material has";
    Mises "MISES" Points [] Some((Variable::Stress, mises)), "Von Mises stress";
    Tresca "TRESC" Points [] Some((Variable::Stress, tresca)), "Largest less smallest principal stress";
    Pressure "PRESS" Points [] Some((Variable::Stress, pressure)), "Minus the mean normal stress";
    ThirdInvariant "INV3" Points [] Some((Variable::Stress, third_invariant)), "Cube root of 27/2 times the determinant of the deviatoric stress";
    Triaxiality "TRIAX" Points [] Some((Variable::Stress, triaxiality)), "−PRESS / MISES, or 0 where MISES is 0";
    Invariants "SINV" Points ["MISES", "TRESC", "PRESS", "INV3"] Some((Variable::Stress, invariants)), "The stress invariants together";
    PrincipalStress "SP" Points ["SP1", "SP2", "SP3"] Some((Variable::Stress, principal_stresses)), "Principal stresses, smallest first";
    PrincipalStrain "EP" Points ["EP1", "EP2", "EP3"] Some((Variable::Strain, principal_strains)), "Principal strains, smallest first";
    PrincipalLogarithmicStrain "LEP" Points ["LEP1", "LEP2", "LEP3"] Some((Variable::Strain, principal_strains)), "The same";
    PrincipalNominalStrain "NEP" Points ["NEP1", "NEP2", "NEP3"] Some((Variable::NominalStrain, principal_strains)), "Those of NE";
    PrincipalPlasticStrain "PEP" Points ["PEP1", "PEP2", "PEP3"] Some((Variable::PlasticStrain, principal_strains)), "Those of PE";
    PlasticMagnitude "PEMAG" Points [] Some((Variable::PlasticStrain, magnitude)), "√(2/3 PE : PE)";
    EnergyDensity "SENER" Points [] None, "Strain energy per volume";
    PlasticDensity "PENER" Points [] None, "Plastic dissipation per volume";
    CreepDensity "CENER" Points [] None, "Dissipation by creep and relaxation per volume";
    PointVolume "IVOL" Points [] None, "Volume that the point stands for";
    SectionForce "SF" Sections ["SF1", "SF2", "SF3", "SF4", "SF5"] None, "Section forces; it includes SM";
    SectionMoment "SM" Sections ["SM1", "SM2", "SM3"] None, "Section moments";
    SectionStrain "SE" Sections ["SE1", "SE2", "SE3", "SE4", "SE5"] None, "Section strains; it includes SK";
    Curvature "SK" Sections ["SK1", "SK2", "SK3"] None, "Changes of curvature, and twist";
    Thickness "STH" Sections [] None, "Present thickness of a shell or a membrane; zero in a beam";
    ElementEnergy "ELSE" Elements [] None, "Strain energy";
    ElementPlasticEnergy "ELPD" Elements [] None, "Plastic dissipation";
    ElementCreepEnergy "ELCD" Elements [] None, "Dissipation by creep and relaxation";
    ElementKineticEnergy "ELKE" Elements [] None, "Kinetic energy, in a job with dynamics";
    ElementVolume "EVOL" Elements [] None, "Volume";
    StrainEnergy "ALLSE" Model [] None, "Strain energy";
    KineticEnergy "ALLKE" Model [] None, "Kinetic energy, in a job with dynamics";
    ArtificialEnergy "ALLAE" Model [] None, "Energy in hourglass control, and in holding the rotations about shells' normals";
    ViscousEnergy "ALLVD" Model [] None, "Energy dissipated by dashpots and damping, in a model that has any";
    PlasticEnergy "ALLPD" Model [] None, "Plastic dissipation, in a model that can yield";
    CreepEnergy "ALLCD" Model [] None, "Dissipation by creep and relaxation, in a model that has either";
    StabilisingEnergy "ALLSD" Model [] None, "Energy dissipated by STABILIZE, in a job that uses it";
    InternalEnergy "ALLIE" Model [] None, "ALLSE + ALLAE + ALLPD + ALLCD";
    ExternalWork "ALLWK" Model [] None, "Work of the loads and of moving supports";
    EnergyBalance "ETOTAL" Model [] None, "ALLKE + ALLIE + ALLVD + ALLSD − ALLWK";
    StoredHeat "ALLIHE" Model [] None, "Heat stored since the job began, latent heat included";
    SuppliedHeat "ALLHF" Model [] None, "Heat that has entered by fluxes, films, radiation and prescribed temperatures; it balances ALLIHE − ALLHG";
    GeneratedHeat "ALLHG" Model [] None, "Heat that HETVAL, UMAT and inelastic work have generated";
    LoadFactor "LPF" Model [] None, "Load proportionality factor, in a job with a Riks step";
    Eigenvalue "EIGVAL" Model [] None, "Of a mode: ω², or the buckling factor";
    Eigenfrequency "EIGFREQ" Model [] None, "Its frequency, in cycles per time";
    GeneralisedMass "GM" Model [] None, "Its generalised mass";
    CompositeDamping "CD" Model [] None, "The COMPOSITE damping of the materials, weighted by their kinetic energy in it";
    Participation "PF" Model ["PF1", "PF2", "PF3", "PF4", "PF5", "PF6"] None, "Its participation factors, along and about the global axes";
    EffectiveMass "EM" Model ["EM1", "EM2", "EM3", "EM4", "EM5", "EM6"] None, "Its effective masses, PF² GM";
}

/// What a request for the usual variables means.
const PRESELECTED: &[Variable] = &[
    Variable::Displacement,
    Variable::Reaction,
    Variable::ConcentratedForce,
    Variable::Velocity,
    Variable::Acceleration,
    Variable::Stress,
    Variable::Strain,
    Variable::PlasticStrain,
    Variable::EquivalentPlasticStrain,
    Variable::CreepStrain,
    Variable::EquivalentCreepStrain,
];

/// The same in heat transfer.
const PRESELECTED_THERMAL: &[Variable] = &[
    Variable::NodeTemperature,
    Variable::ReactionFlux,
    Variable::HeatFlux,
    Variable::StateVariables,
];

/// The usual variables of an analysis that has stress, heat or both.
pub fn preselected(has_stress: bool, has_heat: bool) -> impl Iterator<Item = Variable> {
    let lists = has_stress
        .then_some(PRESELECTED)
        .into_iter()
        .chain(has_heat.then_some(PRESELECTED_THERMAL));
    lists.flatten().copied()
}

/// Other names.
const ALIASES: &[(&str, &str)] = &[
    ("PEEQMAX", "PEEQ"),
    ("ENER", "SENER"),
    ("ELEN", "ELSE"),
    ("MISESMAX", "MISES"),
    ("MISESONLY", "MISES"),
];

/// The names that ask for the phase of a variable as well.
const PHASES: &[(&str, &str)] =
    &[("PU", "U"), ("PTU", "TU"), ("PRF", "RF"), ("PHS", "S"), ("PHE", "E")];

pub fn asks_for_phase(name: &str) -> bool {
    PHASES.iter().any(|phase| phase.0 == name)
}

/// If a name such as RU or RMISES means the root mean square of a variable, the name of that.
pub fn without_rms(name: &str) -> Option<&str> {
    let is_random =
        |found: Selection| found.variable.is_linear() || found.variable == Variable::Mises;
    name.strip_prefix('R').filter(|rest| {
        Selection::named(name).next().is_none() && Selection::named(rest).any(is_random)
    })
}

fn same(row: &[f64], out: &mut Vec<f64>) {
    out.extend(row);
}

fn length(vector: &[f64], out: &mut Vec<f64>) {
    out.push(vector.iter().map(|part| part * part).sum::<f64>().sqrt());
}

fn six(row: &[f64]) -> [f64; 6] {
    std::array::from_fn(|component| row[component])
}

fn mises(stress: &[f64], out: &mut Vec<f64>) {
    out.push(SymTensor(six(stress)).mises());
}

fn tresca(stress: &[f64], out: &mut Vec<f64>) {
    let [smallest, _, largest] = SymTensor(six(stress)).principal_values();
    out.push(largest - smallest);
}

fn pressure(stress: &[f64], out: &mut Vec<f64>) {
    out.push(-SymTensor(six(stress)).trace() / 3.0);
}

fn third_invariant(stress: &[f64], out: &mut Vec<f64>) {
    let [a, b, c, ab, ac, bc] = SymTensor(six(stress)).dev().0;
    let determinant = a * b * c + 2.0 * ab * ac * bc - a * bc * bc - b * ac * ac - c * ab * ab;
    out.push((13.5 * determinant).cbrt());
}

fn triaxiality(stress: &[f64], out: &mut Vec<f64>) {
    let stress = SymTensor(six(stress));
    let mises = stress.mises();
    out.push(if mises == 0.0 { 0.0 } else { stress.trace() / (3.0 * mises) });
}

fn invariants(stress: &[f64], out: &mut Vec<f64>) {
    for invariant in [mises, tresca, pressure, third_invariant] {
        invariant(stress, out);
    }
}

fn principal_stresses(stress: &[f64], out: &mut Vec<f64>) {
    out.extend(SymTensor(six(stress)).principal_values());
}

fn principal_strains(strain: &[f64], out: &mut Vec<f64>) {
    out.extend(SymTensor::from_engineering(six(strain)).principal_values());
}

fn magnitude(strain: &[f64], out: &mut Vec<f64>) {
    let strain = SymTensor::from_engineering(six(strain));
    out.push((strain.contract(strain) / 1.5).sqrt());
}

impl Variable {
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|entry| entry.variable)
    }

    fn entry(self) -> &'static Entry {
        &TABLE[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.entry().name
    }

    pub fn site(self) -> Site {
        self.entry().site
    }

    /// For the reference page.
    #[cfg(test)]
    pub fn meaning(self) -> &'static str {
        self.entry().meaning
    }

    /// Only the first few, if it has a [`numbering`](Self::numbering).
    pub fn components(self) -> &'static [&'static str] {
        let entry = self.entry();
        if entry.components.is_empty() {
            std::slice::from_ref(&entry.name)
        } else {
            entry.components
        }
    }

    /// If the job decides which components it has: what comes before the number of each, and the first number.
    pub fn numbering(self) -> Option<(&'static str, usize)> {
        match self {
            Self::HigherDisplacement => Some(("U", 7)),
            Self::HigherReaction => Some(("RF", 7)),
            Self::HigherTemperature => Some(("NT", 12)),
            Self::HigherReactionFlux => Some(("RFL", 12)),
            Self::PointFields | Self::StateVariables | Self::UserOutput => Some((self.name(), 1)),
            _ => None,
        }
    }

    /// The place of a component among all that it could have.
    fn component(self, name: &str) -> Option<usize> {
        let Some((stem, first)) = self.numbering() else {
            return self.components().iter().position(|&component| component == name);
        };
        let digits = name
            .strip_prefix(stem)
            .filter(|digits| digits.starts_with(|c| matches!(c, '1'..='9')))?;
        usize::try_from(digits.parse::<u32>().ok()?).ok()?.checked_sub(first)
    }

    pub fn derivation(self) -> Option<Derivation> {
        self.entry().derivation
    }

    /// Whether a request for `site` can name it. Element requests cover points and whole elements.
    pub fn belongs_to(self, site: Site) -> bool {
        self.site() == site
            || matches!((self.site(), site), (Site::Elements | Site::Sections, Site::Points))
    }

    /// False for what a user's element lacks at its point, which is all but its state variables.
    pub fn exists_in(self, kind: ElementType) -> bool {
        kind.user().is_none() || self.site() != Site::Points || self == Self::StateVariables
    }

    /// The variable whose columns follow this one's, in a model that has it.
    pub fn continued_by(self) -> Option<Self> {
        match self {
            Self::Displacement => Some(Self::Rotation),
            Self::Reaction => Some(Self::ReactionMoment),
            Self::ConcentratedForce => Some(Self::ConcentratedMoment),
            Self::Velocity => Some(Self::AngularVelocity),
            Self::Acceleration => Some(Self::AngularAcceleration),
            Self::TotalDisplacement => Some(Self::TotalRotation),
            Self::TotalVelocity => Some(Self::TotalAngularVelocity),
            Self::TotalAcceleration => Some(Self::TotalAngularAcceleration),
            Self::Rotation => Some(Self::HigherDisplacement),
            Self::ReactionMoment => Some(Self::HigherReaction),
            Self::NodeTemperature => Some(Self::HigherTemperature),
            Self::ReactionFlux => Some(Self::HigherReactionFlux),
            Self::SectionForce => Some(Self::SectionMoment),
            Self::SectionStrain => Some(Self::Curvature),
            _ => None,
        }
    }

    /// The degree of freedom of its first component, if it is a vector of those.
    pub fn first_dof(self) -> Option<u8> {
        match self.stored().as_rate().0 {
            Self::Rotation
            | Self::TotalRotation
            | Self::ReactionMoment
            | Self::ConcentratedMoment => Some(4),
            Self::Displacement
            | Self::TotalDisplacement
            | Self::Reaction
            | Self::ConcentratedForce => Some(1),
            Self::HigherDisplacement | Self::HigherReaction => Some(7),
            _ => None,
        }
    }

    /// The variable that it is a derivative of in time, and which derivative. Most are their own zeroth.
    pub fn as_rate(self) -> (Self, usize) {
        match self {
            Self::Velocity => (Self::Displacement, 1),
            Self::AngularVelocity => (Self::Rotation, 1),
            Self::Acceleration => (Self::Displacement, 2),
            Self::AngularAcceleration => (Self::Rotation, 2),
            Self::TotalVelocity => (Self::TotalDisplacement, 1),
            Self::TotalAngularVelocity => (Self::TotalRotation, 1),
            Self::TotalAcceleration => (Self::TotalDisplacement, 2),
            Self::TotalAngularAcceleration => (Self::TotalRotation, 2),
            other => (other, 0),
        }
    }

    /// Whether only heat transfer has it.
    pub fn is_thermal(self) -> bool {
        use Variable::*;
        matches!(
            self.stored(),
            HigherTemperature
                | ReactionFlux
                | HigherReactionFlux
                | HeatFlux
                | StoredHeat
                | SuppliedHeat
                | GeneratedHeat
        )
    }

    /// Whether it belongs to a mode, rather than to a state.
    pub fn is_of_mode(self) -> bool {
        self >= Self::Eigenvalue
    }

    /// Whether it is proportional to a perturbation, so that modes and harmonic parts superpose.
    pub fn is_linear(self) -> bool {
        use Variable::*;
        self.first_dof().is_some()
            || matches!(
                self,
                Stress
                    | Strain
                    | LogarithmicStrain
                    | NominalStrain
                    | ElasticStrain
                    | TransverseShear
                    | Pressure
                    | SectionForce
                    | SectionMoment
                    | SectionStrain
                    | Curvature
            )
    }

    /// The variables that a request for this one puts in the results.
    pub fn with_companions(self) -> impl Iterator<Item = Self> {
        let total = match self {
            Self::ElasticStrain => Some(Self::Strain),
            Self::NodePosition => Some(Self::Displacement),
            _ => None,
        };
        std::iter::successors(Some(self.stored()), |last| last.continued_by()).chain(total)
    }

    /// The variable that must be in the results for this one to be read.
    pub fn stored(self) -> Self {
        self.derivation().map_or(self, |(source, _)| source)
    }
}

/// A variable, or one of its components.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    pub variable: Variable,
    pub component: Option<usize>,
}

impl Selection {
    pub fn whole(variable: Variable) -> Self {
        Self { variable, component: None }
    }

    pub fn all_at(site: Site) -> Vec<Self> {
        Variable::all().filter(|variable| variable.site() == site).map(Self::whole).collect()
    }

    /// Everything that an upper-case name can mean, nodal variables first.
    pub fn named(name: &str) -> impl Iterator<Item = Self> {
        let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let name = match ALIASES.iter().find(|alias| alias.0 == stem) {
            Some((_, meant)) => format!("{meant}{}", &name[stem.len()..]),
            None => name.to_owned(),
        };
        Variable::all().filter_map(move |variable| {
            if variable.name() == name {
                return Some(Self::whole(variable));
            }
            Some(Self { variable, component: Some(variable.component(&name)?) })
        })
    }

    /// What a name means in a request for `site`. A variable brings all its parts.
    pub fn requested(name: &str, site: Site) -> Option<Self> {
        let name = without_rms(name)
            .or(PHASES.iter().find(|phase| phase.0 == name).map(|phase| phase.1))
            .unwrap_or(name);
        Self::named(name).find(|found| found.variable.belongs_to(site))
    }
}

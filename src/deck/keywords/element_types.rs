//! Element types that Corbel lacks, and those that mesh exporters write on the boundary of a mesh.

use corbel_kernels::element::ElementType;
use corbel_kernels::shape::Cell::{Line, Quadrilateral, Triangle};

use super::unsupported::Group;
use crate::deck::diagnostic::{Diagnostic, suggestion};
use crate::deck::draft::ExportedType;
use crate::deck::source::Location;

/// What Gmsh, meshio and FreeCAD call lines, triangles and quadrilaterals, whatever the analysis.
/// meshio's B33H has three nodes, although the real one has two.
const EXPORTED: &[ExportedType] = &[
    ExportedType { name: "T3D2", cell: Line, node_count: 2 },
    ExportedType { name: "B31", cell: Line, node_count: 2 },
    ExportedType { name: "B31H", cell: Line, node_count: 2 },
    ExportedType { name: "T3D3", cell: Line, node_count: 3 },
    ExportedType { name: "B32", cell: Line, node_count: 3 },
    ExportedType { name: "B33H", cell: Line, node_count: 3 },
    ExportedType { name: "CPS3", cell: Triangle, node_count: 3 },
    ExportedType { name: "R3D3", cell: Triangle, node_count: 3 },
    ExportedType { name: "S3", cell: Triangle, node_count: 3 },
    ExportedType { name: "S3RS", cell: Triangle, node_count: 3 },
    ExportedType { name: "CPS6", cell: Triangle, node_count: 6 },
    ExportedType { name: "CPE6", cell: Triangle, node_count: 6 },
    ExportedType { name: "S6", cell: Triangle, node_count: 6 },
    ExportedType { name: "STRI65", cell: Triangle, node_count: 6 },
    ExportedType { name: "CPS4", cell: Quadrilateral, node_count: 4 },
    ExportedType { name: "CAX4P", cell: Quadrilateral, node_count: 4 },
    ExportedType { name: "S4", cell: Quadrilateral, node_count: 4 },
    ExportedType { name: "S4R5", cell: Quadrilateral, node_count: 4 },
    ExportedType { name: "CPS8", cell: Quadrilateral, node_count: 8 },
    ExportedType { name: "S8", cell: Quadrilateral, node_count: 8 },
    ExportedType { name: "S8R5", cell: Quadrilateral, node_count: 8 },
    ExportedType { name: "M3D9", cell: Quadrilateral, node_count: 9 },
    ExportedType { name: "S9R5", cell: Quadrilateral, node_count: 9 },
];

/// A final `n` stands for any number.
pub const UNSUPPORTED_ELEMENTS: &[Group] = &[
    Group {
        subject: "acoustic elements",
        list: "AC1D2, AC1D3, AC2D3, AC2D4, AC2D4R, AC2D6, AC2D8, AC3D10, AC3D15, AC3D20, AC3D4, \
            AC3D5, AC3D6, AC3D8, AC3D8R, ACAX3, ACAX4, ACAX4R, ACAX6, ACAX8, ASI1, ASI2D2, \
            ASI3D3, ASI3D4, ASI3D6, ASI3D8",
    },
    Group {
        subject: "other beams, pipes and frames",
        list: "B31OS, B31OSH, B31R, B32OS, B32OSH, ELBOW31, ELBOW31B, ELBOW31C, ELBOW32, FRAME2D, \
            FRAME3D, PIPE21, PIPE21H, PIPE22, PIPE22H, PIPE31, PIPE31H, PIPE32, PIPE32H",
    },
    Group {
        subject: "cohesive elements",
        list: "COH2D4, COH2D4P, COH3D6, COH3D6P, COH3D8, COH3D8P, COHAX4, COHAX4P",
    },
    Group { subject: "connectors", list: "CONN2D2, CONN3D2, DCOUP2D, DCOUP3D, JOINT2D, JOINT3D" },
    Group {
        subject: "contact elements",
        list: "DRAG2D, DRAG3D, GAPCYL, GAPSPHER, GAPUNI, GAPUNIT, ISL21A, ISL22A, ITSCYL, ITSUNI, \
            ITT21, ITT31",
    },
    Group {
        subject: "other coupled temperature and displacement elements",
        list: "CGAX4T, CGAX8T, CPEG4T, CPEG8T, SAX2T, SC6RT, SC8RT, T2D3T, T3D3T",
    },
    Group {
        subject: "electricity and magnetism",
        list: "C3D10E, C3D15E, C3D20E, C3D20RE, C3D4E, C3D6E, C3D8E, CAX4E, CAX8E, CPE4E, CPE8E, \
            CPS4E, CPS8E, DC2D4E, DC3D10E, DC3D20E, DC3D4E, DC3D8E, EMC2D3, EMC2D4, EMC3D4, \
            EMC3D8, Q3D20, Q3D4, Q3D8",
    },
    Group {
        subject: "fluids and particles",
        list: "D, EC3D8R, F2D2, F3D3, F3D4, F3D6, F3D8, FAX2, FC3D4, FC3D8, FLINK, FP2D2, FP3D2, \
            PC3D, PD3D",
    },
    Group {
        subject: "gaskets",
        list: "GK2D2, GK3D12M, GK3D18, GK3D2, GK3D4L, GK3D6, GK3D6L, GK3D8, GKAX2, GKAX4, GKAX6, \
            GKPE4, GKPE6, GKPS4, GKPS6",
    },
    Group {
        subject: "generalised plane strain, twist and cylindrical solids",
        list: "CAXA41, CAXA81, CCL12, CCL18, CCL24, CCL24R, CCL9, CGAX3, CGAX4, CGAX4H, CGAX4R, \
            CGAX6, CGAX8, CGAX8R, CPEG3, CPEG4, CPEG4H, CPEG4I, CPEG4R, CPEG6, CPEG8, CPEG8R",
    },
    Group {
        subject: "other heat transfer elements",
        list: "DCC1D2, DCC2D4, DCC3D8, DGAP, DSAX1, DSAX2, HEATCAP",
    },
    Group {
        subject: "infinite elements",
        list: "CIN3D12R, CIN3D18R, CIN3D8, CINAX4, CINAX5R, CINPE4, CINPE5R, CINPS4, CINPS5R",
    },
    Group { subject: "other membranes", list: "M3D8, M3D9, M3D9R, MAX1, MAX2, MGAX1, MGAX2" },
    Group {
        subject: "other solids and trusses",
        list: "C3D10HS, C3D15V, C3D27, C3D27R, C3D8S, CSS8, T2D2H, T2D3, T2D3H, T3D2H, T3D3, \
            T3D3H",
    },
    Group {
        subject: "pore pressure",
        list: "C3D10MP, C3D10P, C3D20P, C3D20RP, C3D4P, C3D6P, C3D8P, C3D8PH, C3D8PT, C3D8RP, \
            CAX4P, CAX4PH, CAX4RP, CAX6MP, CAX8P, CAX8RP, CPE4P, CPE4PH, CPE4RP, CPE6MP, \
            CPE8P, CPE8RP",
    },
    Group { subject: "rigid elements", list: "R2D2, R3D3, R3D4, RAX2, RB2D2, RB3D2" },
    Group { subject: "other shells", list: "S3RS, S4RS, S4RSW, S9R5, SAX1, SAX2, SC6R" },
    Group { subject: "explicit user elements and substructures", list: "VUn, Zn" },
];

pub fn exported(name: &str) -> Option<&'static ExportedType> {
    EXPORTED.iter().find(|kind| kind.name == name)
}

/// The error for a type that is not in the library.
pub fn lacking_type(name: &str, at: Location) -> Diagnostic {
    if ElementType::user_number(name).is_some() {
        return at.error(
            format!("the element type {name} is not defined"),
            "put its *USER ELEMENT above this card",
        );
    }
    let numbered = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let fits = |known: &str| {
        known == name || (numbered != name && known.strip_suffix('n') == Some(numbered))
    };
    let supported = || ElementType::all().map(ElementType::name);
    let Some(group) = UNSUPPORTED_ELEMENTS.iter().find(|group| group.names().any(fits)) else {
        let mend = suggestion(name, supported());
        return at.error(
            format!("unknown element type {name}"),
            mend.unwrap_or_else(|| {
                "check the spelling against the reference's table of elements".to_owned()
            }),
        );
    };
    let mend = match name {
        "CAX4P" => {
            "meshio calls every quadrilateral so; in its mesh write CPS4, CPE4 or CAX4 instead"
        }
        "R3D3" => "meshio calls every triangle so; in its mesh write CPS3, CPE3 or CAX3 instead",
        "M3D9" | "S9R5" | "C3D27" => {
            "in Gmsh, set Mesh.SecondOrderIncomplete = 1 to get 8 or 20 nodes"
        }
        _ => "use a type from the reference's table of elements, if one suits the analysis",
    };
    at.error(format!("the element type {name} ({}) is not supported", group.subject), mend)
}

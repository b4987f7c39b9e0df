//! The XDMF description that lets ParaView and VTK open the results.

use corbel_kernels::element::ElementType;
use corbel_kernels::shape::Cell;

use super::listing::{Listing, Row};
use crate::model::variable::Site;
use crate::model::{Mesh, Size};
use crate::text::printable;

/// What comes before an element's nodes in a mixed topology. The nodes keep the deck's order.
/// A user's element shows as its nodes.
fn cell_header(kind: ElementType) -> impl Iterator<Item = u32> {
    let (code, is_counted) = match (kind.shape().cell, kind.shape().quadratic) {
        (Cell::Point, _) => (1, true),
        (Cell::Pyramid, _) => (7, false),
        (Cell::Line, false) => (2, true),
        (Cell::Line, true) => (34, false),
        (Cell::Triangle, false) => (4, false),
        (Cell::Triangle, true) => (36, false),
        (Cell::Quadrilateral, false) => (5, false),
        (Cell::Quadrilateral, true) => (37, false),
        (Cell::Tetrahedron, false) => (6, false),
        (Cell::Tetrahedron, true) => (38, false),
        (Cell::Wedge, false) => (8, false),
        (Cell::Wedge, true) => (40, false),
        (Cell::Hexahedron, false) => (9, false),
        (Cell::Hexahedron, true) => (48, false),
    };
    std::iter::once(code).chain(is_counted.then_some(kind.node_count() as u32))
}

pub fn topology(mesh: &Mesh) -> Vec<u32> {
    let mut topology = Vec::with_capacity(mesh.connectivity.items().len() + mesh.kinds.len());
    for (&kind, nodes) in mesh.kinds.iter().zip(mesh.connectivity.iter()) {
        topology.extend(cell_header(kind));
        topology.extend_from_slice(nodes);
    }
    topology
}

const REAL: &str = "NumberType=\"Float\" Precision=\"8\"";
const WHOLE: &str = "NumberType=\"UInt\" Precision=\"4\"";

/// Writes the XML that points into one HDF5 file.
struct Source<'a> {
    escaped_name: String,
    size: &'a Size,
}

impl<'a> Source<'a> {
    fn new(file_name: &str, size: &'a Size) -> Self {
        let escaped_name =
            printable(file_name).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        Self { escaped_name, size }
    }

    fn data(&self, dimensions: &str, number: &str, path: &str) -> String {
        format!(
            "<DataItem Dimensions=\"{dimensions}\" {number} Format=\"HDF\">{}:{path}</DataItem>",
            self.escaped_name
        )
    }

    /// `width` is `None` for a dataset of whole numbers with one dimension.
    fn attribute(
        &self,
        name: &str,
        site: Site,
        width: Option<usize>,
        (path, row): (&str, Option<Row>),
    ) -> Option<String> {
        let (centre, rows) = match site {
            Site::Nodes => ("Node", self.size.nodes),
            Site::Elements => ("Cell", self.size.elements()),
            Site::Points | Site::Sections | Site::Model => return None,
        };
        // XDMF's symmetric tensor has another order, so six components go as a matrix of one row.
        let (kind, dimensions) = match width {
            None => ("Scalar", rows.to_string()),
            Some(1) => ("Scalar", format!("{rows} 1")),
            Some(3) => ("Vector", format!("{rows} 3")),
            Some(width) => ("Matrix", format!("{rows} 1 {width}")),
        };
        let data = match row.zip(width) {
            None => self.data(&dimensions, if width.is_some() { REAL } else { WHOLE }, path),
            Some((Row { row, of }, width)) => format!(
                "<DataItem ItemType=\"HyperSlab\" Dimensions=\"{dimensions}\"><DataItem Dimensions=\"3 3\" Format=\"XML\">{row} 0 0 1 1 1 1 {rows} {width}</DataItem>{}</DataItem>",
                self.data(&format!("{of} {rows} {width}"), REAL, path)
            ),
        };
        Some(format!(
            "<Attribute Name=\"{name}\" AttributeType=\"{kind}\" Center=\"{centre}\">{data}</Attribute>"
        ))
    }

    /// The mesh with its labels, and then `more`.
    fn grid(&self, name: &str, more: impl Iterator<Item = String>) -> String {
        let topology_len =
            self.size.sum(|kind| (cell_header(kind).count() + kind.node_count()) as f64);
        let topology = self.data(&topology_len.to_string(), WHOLE, "/mesh/xdmf_topology");
        let geometry =
            self.data(&format!("{} 3", self.size.nodes), REAL, "/mesh/nodes/coordinates");
        let mut lines = vec![
            format!(
                "<Topology TopologyType=\"Mixed\" NumberOfElements=\"{}\">{topology}</Topology>",
                self.size.elements()
            ),
            format!("<Geometry GeometryType=\"XYZ\">{geometry}</Geometry>"),
        ];
        lines.extend(self.attribute("NodeLabel", Site::Nodes, None, ("/mesh/nodes/label", None)));
        lines.extend(self.attribute(
            "ElementLabel",
            Site::Elements,
            None,
            ("/mesh/elements/label", None),
        ));
        lines.extend(more);
        format!("<Grid Name=\"{name}\">\n  {}\n</Grid>\n", lines.join("\n  "))
    }
}

fn document(grid: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n<Domain>\n{grid}</Domain>\n</Xdmf>\n"
    )
}

/// A time series over `frames`. Later steps' first frames repeat earlier ones, and are left out, as
/// are frames with nothing to show.
pub(super) fn results(file_name: &str, size: &Size, frames: &[Listing]) -> String {
    let source = Source::new(file_name, size);
    let frames: Vec<_> = (frames.iter().enumerate())
        .filter(|(place, frame)| !frame.fields.is_empty() && (frame.id.number > 0 || *place == 0))
        .map(|(_, frame)| frame)
        .collect();
    // A step that stops may keep its last increment a second time, more fully.
    let frames: Vec<_> = frames
        .chunk_by(|a, b| (a.id.step, a.increment) == (b.id.step, b.increment))
        .map(|same| same[same.len() - 1])
        .collect();
    // Viewers show one frame for each time, and a perturbation step takes none.
    let times_rise = frames.is_sorted_by(|a, b| a.time < b.time);
    let grid = |(index, frame): (usize, &&Listing)| {
        let time =
            format!("<Time Value=\"{:?}\"/>", if times_rise { frame.time } else { index as f64 });
        let fields = frame.fields.iter().filter_map(|&(field, width)| {
            source.attribute(
                field.variable.name(),
                field.site,
                Some(width),
                (&format!("{}/{}", frame.path, field.place(false)), frame.row),
            )
        });
        source.grid(
            &format!("Step {} frame {}", frame.id.step, frame.id.number),
            fields.chain([time]),
        )
    };
    let grids: String = frames.iter().enumerate().map(grid).collect();
    document(&format!(
        "<Grid Name=\"Results\" GridType=\"Collection\" CollectionType=\"Temporal\">\n{grids}</Grid>\n"
    ))
}

/// The mesh of a partition file, with each element's rank.
pub fn partition(file_name: &str, size: &Size) -> String {
    let source = Source::new(file_name, size);
    document(&source.grid(
        "Partition",
        source.attribute("Rank", Site::Elements, None, ("/rank", None)).into_iter(),
    ))
}

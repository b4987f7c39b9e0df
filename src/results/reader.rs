//! Opens a results file on one process, and reads its parts as they are needed.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::{Axes, ElementType, UserType, Vector};
use corbel_partition::Lists;
use hdf5::{File, H5Type};

use super::frames::{Frames, Stored, View, damaged};
use super::layout::MATERIAL_AXES;
use super::{Error, FORMAT, FORMAT_VERSION, FrameId, Result, hdf};
use crate::model::constraints::NodeAxes;
use crate::model::variable::{Site, Variable};
use crate::model::{Labels, Procedure};

/// More than any deck can ask for.
const MOST_SECTION_POINTS: usize = 1 << 18;
const MOST_NODES: usize = 1 << 16;

pub struct Results {
    /// The file that the mesh is read from.
    pub(super) file: File,
    pub frames: Frames,
    pub instances: Vec<String>,
    has_material_axes: OnceCell<bool>,
    nodes: OnceCell<Labels>,
    elements: OnceCell<Elements>,
    connectivity: OnceCell<Lists>,
    used_nodes: OnceCell<Vec<bool>>,
    coordinates: OnceCell<Vec<Vector>>,
    /// Where each node set, and each element set, lies among the members.
    sets: [OnceCell<BTreeMap<String, Range<usize>>>; 2],
    whole: OnceCell<Box<Self>>,
}

pub struct Elements {
    pub labels: Labels,
    pub kinds: Vec<ElementType>,
    point_offsets: Vec<usize>,
    section_offsets: Vec<u64>,
}

fn cached<T>(cell: &OnceCell<T>, read: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => read().map(|value| cell.get_or_init(|| value)),
    }
}

impl Results {
    pub fn open(path: &Path) -> Result<Self> {
        let identity = || std::fs::metadata(path).map(|file| file.ino()).ok();
        loop {
            let before = identity();
            match hdf::open(path, FORMAT, FORMAT_VERSION).and_then(|it| Self::of(it.clone(), it)) {
                // A job that ends has replaced its index, and may be removing what that links to.
                Err(_) if identity() != before => {}
                outcome => return outcome,
            }
        }
    }

    /// Whether a frame has imaginary parts.
    pub fn is_harmonic(&self, FrameId { step, number }: FrameId) -> Result<bool> {
        let group = self.file.group(&format!("/steps/{step}"))?;
        let steady = Procedure::SteadyState { is_direct: true, is_damped: true };
        Ok(number > 0 && hdf::read_text(&group, "procedure")? == steady.name())
    }

    pub(super) fn of(mesh: File, frames: File) -> Result<Self> {
        let mut results = Self {
            file: mesh,
            frames: Frames::of(frames),
            has_material_axes: OnceCell::new(),
            instances: Vec::new(),
            nodes: OnceCell::new(),
            elements: OnceCell::new(),
            connectivity: OnceCell::new(),
            used_nodes: OnceCell::new(),
            coordinates: OnceCell::new(),
            sets: Default::default(),
            whole: OnceCell::new(),
        };
        results.instances =
            results.texts("/mesh/instances").map_err(|error| match results.is_complete() {
                Ok(false) => Error::Other(format!(
                    "an unfinished job needs its .segments folder beside it ({error})"
                )),
                _ => error,
            })?;
        Ok(results)
    }

    /// These may have only the latest frames of a job that is running.
    pub(super) fn with_all_frames(&self) -> Result<&Self> {
        cached(&self.whole, || Self::of(self.file.clone(), self.file.clone()).map(Box::new))
            .map(Box::as_ref)
    }

    fn list<T: H5Type>(&self, path: &str) -> Result<Vec<T>> {
        hdf::read_list(&self.file, path)
    }

    fn texts(&self, path: &str) -> Result<Vec<String>> {
        hdf::read_texts(&self.file, path)
    }

    pub fn is_complete(&self) -> Result<bool> {
        Ok(hdf::read_text(&self.file, "status")? == super::Status::Complete.name())
    }

    /// A text attribute of the file or of a step.
    pub fn text(&self, group: &str, attribute: &str) -> Result<String> {
        hdf::read_text(&*self.file.group(group)?, attribute)
    }

    /// Of the deck that the job last ran.
    pub fn deck_digest(&self) -> Result<u64> {
        Ok(self.file.attr("deck_checksum")?.read_scalar()?)
    }

    fn labels(&self, group: &str) -> Result<Labels> {
        let labels = Labels {
            instance: self.list(&format!("/mesh/{group}/instance"))?,
            label: self.list(&format!("/mesh/{group}/label"))?,
        };
        let sound = labels.instance.len() == labels.len()
            && labels.instance.iter().all(|&instance| (instance as usize) < self.instances.len());
        sound.then_some(labels).ok_or_else(|| damaged("labels"))
    }

    pub fn nodes(&self) -> Result<&Labels> {
        cached(&self.nodes, || self.labels("nodes"))
    }

    /// For each node, bit d is set if it has the degree of freedom d.
    pub fn node_dofs(&self) -> Result<Vec<u32>> {
        let dofs = self.list::<u32>("/mesh/nodes/dofs")?;
        (dofs.len() == self.nodes()?.len()).then_some(dofs).ok_or_else(|| damaged("nodes"))
    }

    /// For each node, whether some element uses it.
    pub fn used_nodes(&self) -> Result<&Vec<bool>> {
        cached(&self.used_nodes, || Ok(self.node_dofs()?.iter().map(|&dofs| dofs != 0).collect()))
    }

    pub fn coordinates(&self) -> Result<&Vec<Vector>> {
        cached(&self.coordinates, || {
            let coordinates = self.list::<f64>("/mesh/nodes/coordinates")?.as_chunks().0.to_vec();
            (coordinates.len() == self.nodes()?.len())
                .then_some(coordinates)
                .ok_or_else(|| damaged("coordinates"))
        })
    }

    pub fn has_material_axes(&self) -> Result<bool> {
        let read =
            || Ok(self.file.group("/mesh")?.attr_names()?.iter().any(|it| it == MATERIAL_AXES));
        cached(&self.has_material_axes, read).copied()
    }

    /// Of the nodes that have axes of their own.
    pub fn node_axes(&self) -> Result<NodeAxes> {
        if !self.file.link_exists("/mesh/nodes/transformed") {
            return Ok(NodeAxes::new());
        }
        let axes = self.list::<f64>("/mesh/nodes/axes")?;
        let nodes = self.list::<u32>("/mesh/nodes/transformed")?;
        Ok(nodes.into_iter().zip(axes.chunks_exact(9).map(Axes::from_column_slice)).collect())
    }

    pub fn elements(&self) -> Result<&Elements> {
        cached(&self.elements, || {
            let (names, places) =
                (self.texts("/mesh/element_types")?, self.list::<u16>("/mesh/elements/type")?);
            let kind = |(name, place): (&String, u16)| {
                let Some(number) = ElementType::user_number(name) else {
                    return ElementType::from_name(name);
                };
                // The file does not say which degrees of freedom it has, and nothing here needs them.
                let first = places.iter().position(|&other| other == place)?;
                let offsets = self.list::<usize>("/mesh/elements/node_offset").ok()?;
                let node_count = offsets
                    .get(first + 1)?
                    .checked_sub(offsets[first])
                    .filter(|count| (1..MOST_NODES).contains(count))?;
                Some(ElementType::of_user(UserType {
                    number,
                    node_count,
                    dofs: DofSet::EMPTY,
                    is_plane: false,
                }))
            };
            let known: Vec<_> = names.iter().zip(0..=u16::MAX).map(kind).collect();
            let kinds = places.iter().map(|&place| *known.get(usize::from(place))?);
            let kinds: Vec<_> = kinds.collect::<Option<_>>().ok_or_else(|| {
                Error::Other(
                    "it has element types that this Corbel lacks; upgrade Corbel".to_owned(),
                )
            })?;
            let elements = Elements {
                labels: self.labels("elements")?,
                section_offsets: crate::model::section_offsets(&kinds),
                kinds,
                point_offsets: self.list("/mesh/elements/point_offset")?,
            };
            elements.are_sound().then_some(elements).ok_or_else(|| damaged("elements"))
        })
    }

    pub fn connectivity(&self) -> Result<&Lists> {
        cached(&self.connectivity, || {
            let (kinds, node_count) = (&self.elements()?.kinds, self.nodes()?.len());
            let fits = |connectivity: &Lists| {
                connectivity.iter().map(<[u32]>::len).eq(kinds.iter().map(|kind| kind.node_count()))
                    && connectivity.items().iter().all(|&node| (node as usize) < node_count)
            };
            let connectivity = Lists::from_parts(
                self.list("/mesh/elements/node_offset")?,
                self.list("/mesh/elements/nodes")?,
            );
            connectivity.filter(fits).ok_or_else(|| damaged("elements"))
        })
    }

    fn sets(&self, site: Site) -> Result<&BTreeMap<String, Range<usize>>> {
        cached(&self.sets[usize::from(site != Site::Nodes)], || {
            let names = self.texts(&format!("{}/name", set_group(site)))?;
            let offsets: Vec<usize> = self.list(&format!("{}/offset", set_group(site)))?;
            let spans = offsets.windows(2).map(|ends| ends[0]..ends[1]);
            (spans.len() == names.len())
                .then(|| names.into_iter().zip(spans).collect())
                .ok_or_else(|| damaged("sets"))
        })
    }

    pub fn set_names(&self, site: Site) -> Result<Vec<String>> {
        Ok(self.sets(site)?.keys().cloned().collect())
    }

    /// The members of a node set, or of an element set for any other site.
    pub fn set(&self, site: Site, name: &str) -> Result<Option<Vec<u32>>> {
        let Some(&Range { start, end }) = self.sets(site)?.get(name) else { return Ok(None) };
        if start >= end {
            return Ok(Some(Vec::new()));
        }
        let members = self
            .file
            .dataset(&format!("{}/members", set_group(site)))?
            .read_slice_1d::<u32, _>(start..end)?
            .to_vec();
        let count =
            if site == Site::Nodes { self.nodes()?.len() } else { self.elements()?.labels.len() };
        (members.is_sorted() && members.iter().all(|&member| (member as usize) < count))
            .then_some(Some(members))
            .ok_or_else(|| damaged("sets"))
    }

    /// What a frame has of some rows of a stored variable.
    pub fn read(
        &self,
        view @ View { frame, .. }: View,
        variable: Variable,
        rows: Range<usize>,
    ) -> Result<Stored> {
        if variable == Variable::NodePosition && !rows.is_empty() && self.frames.has_moved(frame)? {
            let mut moved = self.frames.read(view, Variable::Displacement, rows)?;
            moved.add_positions(self.coordinates()?);
            return Ok(moved);
        }
        if rows.is_empty() || variable == Variable::NodePosition {
            let read = |rows: Range<usize>| Ok(self.coordinates()?[rows].as_flattened().to_vec());
            return Stored::pick(self.frames.components(frame, variable)?.len(), rows, None, read);
        }
        self.frames.read(view, variable, rows)
    }
}

impl Elements {
    /// The first of an element's rows at the points or the sections, or past the last element their number.
    pub fn first_row(&self, site: Site, element: usize) -> usize {
        if site == Site::Sections {
            self.section_offsets[element] as usize
        } else {
            self.point_offsets[element]
        }
    }

    /// How many of those rows each of its integration points has.
    pub fn layers(&self, site: Site, element: usize) -> usize {
        (self.first_row(site, element + 1) - self.first_row(site, element))
            / self.kinds[element].point_count()
    }

    fn are_sound(&self) -> bool {
        let fits = |(ends, kind): (&[usize], &ElementType)| {
            let layers = ends[1]
                .checked_sub(ends[0])
                .filter(|count| count.is_multiple_of(kind.point_count()));
            layers.map(|count| count / kind.point_count()).is_some_and(|layers| {
                layers == 1 || (kind.has_section_points() && layers < MOST_SECTION_POINTS)
            })
        };
        self.kinds.len() == self.labels.len()
            && self.point_offsets.len() == self.kinds.len() + 1
            && self.point_offsets.windows(2).zip(&self.kinds).all(fits)
    }
}

fn set_group(site: Site) -> &'static str {
    if site == Site::Nodes { "/mesh/node_sets" } else { "/mesh/element_sets" }
}

//! Matrices as text: in Abaqus's layouts, and in the Matrix Market's.
//!
//! The root writes them a band of rows at a time, so that it never holds a whole one and the ranks make no difference.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use bytemuck::{Pod, Zeroable};
use corbel_partition::IndexMap;

use crate::assembly::Domain;
use crate::failure::{Failure, Outcome};
use crate::job::{Job, put_in_place};
use crate::linear::BlockMatrix;
use crate::model::Mesh;
use crate::model::vibration::MatrixFormat;
use crate::phases::Phase;

const ROWS_AT_ONCE: u64 = 50_000;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Freedom {
    /// Counted from 1. It is 0 for an unknown that only fills a block.
    equation: u64,
    /// What Abaqus's layout calls its node: the label in a flat deck, and otherwise its place among all nodes.
    node: i64,
    instance: u32,
    label: u32,
    dof: u32,
    /// A place in [`STATES`].
    state: u32,
}

const STATES: [&str; 3] = ["free", "held", "dependent"];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    row: Freedom,
    column: Freedom,
    value: f64,
}

pub struct MatrixFiles<'a> {
    domain: &'a Domain,
    job: &'a Job,
    step: usize,
    /// For each column of the matrices.
    freedoms: Vec<Freedom>,
}

impl<'a> MatrixFiles<'a> {
    /// Collective. For the step at `index`, and matrices with this `map`.
    pub fn new(
        domain: &'a Domain,
        (job, index): (&'a Job, usize),
        (held, dependents): (&[bool], &[usize]),
        map: &IndexMap,
    ) -> Self {
        let (nodes, is_flat) = (&domain.part.nodes, domain.part.analysis.instances.len() == 1);
        let freedom = |((node, dof), &held): ((usize, u8), &bool)| {
            let (label, place) = (nodes.labels.label[node], nodes.rows[node] as i64 + 1);
            Freedom {
                equation: nodes.dofs[node]
                    .position(dof)
                    .map_or(0, |own| nodes.equations[node] + own as u64 + 1),
                node: if label == Mesh::HINGE_LABEL {
                    -place
                } else if is_flat {
                    label.into()
                } else {
                    place
                },
                instance: nodes.labels.instance[node],
                label,
                dof: dof.into(),
                state: held.into(),
            }
        };
        let mut freedoms: Vec<Freedom> =
            domain.unknowns.each_owned(&domain.part).zip(held).map(freedom).collect();
        dependents.iter().for_each(|&unknown| freedoms[unknown].state = 2);
        freedoms.resize(map.len() * domain.unknowns.block_size, Freedom::zeroed());
        map.update_ghosts(&mut freedoms, domain.unknowns.block_size);
        Self { domain, job, step: index + 1, freedoms }
    }

    fn size(&self) -> u64 {
        self.domain.part.analysis.size.unknowns
    }

    /// Collective. Writes some files, each with its heading, from the entries that `each` visits on all ranks, in their order.
    fn write<const N: usize>(
        &self,
        files: [(String, String); N],
        each: impl Fn(&mut dyn FnMut(usize, usize, f64)),
        print: impl Fn(&mut [BufWriter<File>], Entry) -> io::Result<()>,
    ) -> Outcome<()> {
        let (world, _phase) = (self.domain.world, Phase::Write.start());
        let paths = files.each_ref().map(|(name, _)| {
            ["", ".partial"]
                .map(|more| self.job.folder.join(format!("{}_{name}{more}", self.job.name)))
        });
        let agree = |outcome: io::Result<()>| {
            world.agree(outcome.map_err(|error| {
                Failure::stopped(format!("cannot write {}: {error}", paths[0][0].display()))
            }))
        };
        let mut outs = Vec::new();
        agree(paths.iter().zip(&files).filter(|_| world.is_root()).try_for_each(
            |([_, partial], (_, heading))| {
                outs.push(BufWriter::new(File::create(partial)?));
                outs.last_mut().map_or(Ok(()), |out| out.write_all(heading.as_bytes()))
            },
        ))?;
        for first in (1..=self.size()).step_by(ROWS_AT_ONCE as usize) {
            let mut own = Vec::new();
            each(&mut |row, column, value| {
                let (row, column) = (self.freedoms[row], self.freedoms[column]);
                own.extend(
                    ((first..first + ROWS_AT_ONCE).contains(&row.equation) && column.equation > 0)
                        .then_some(Entry { row, column, value }),
                );
            });
            let mut entries: Vec<Entry> = world
                .deliver(vec![(0, own)])
                .into_iter()
                .flat_map(|(_, entries)| entries)
                .collect();
            entries.sort_unstable_by_key(|entry| (entry.row.equation, entry.column.equation));
            agree(entries.into_iter().try_for_each(|entry| print(&mut outs, entry)))?;
        }
        agree(outs.into_iter().zip(&paths).try_for_each(|(mut out, [path, partial])| {
            out.flush().and_then(|()| put_in_place(partial, path))
        }))
    }

    /// Collective. Says which degree of freedom each equation stands for.
    pub fn write_freedoms(&self) -> Outcome<()> {
        let file = (
            format!("DOFS{}.csv", self.step),
            "equation,node,instance,label,dof,state\n".to_owned(),
        );
        let each = |visit: &mut dyn FnMut(usize, usize, f64)| {
            (0..self.domain.unknowns.owned()).for_each(|unknown| visit(unknown, unknown, 0.0))
        };
        let names: Vec<String> = self
            .domain
            .part
            .analysis
            .instances
            .iter()
            .map(|name| format!("\"{}\"", crate::text::as_cell_text(name).replace('"', "\"\"")))
            .collect();
        self.write(
            [file],
            each,
            |outs, Entry { row: Freedom { equation, node, instance, label, dof, state }, .. }| {
                writeln!(
                    outs[0],
                    "{equation},{node},{},{label},{dof},{}",
                    names[instance as usize], STATES[state as usize]
                )
            },
        )
    }

    /// Collective. Zeros are left out.
    pub fn write_matrix(
        &self,
        (name, format): (&str, MatrixFormat),
        matrix: &BlockMatrix,
    ) -> Outcome<()> {
        let each = |visit: &mut dyn FnMut(usize, usize, f64)| {
            matrix.each_entry(|row, column, value| {
                if value != 0.0 {
                    visit(row, column, value)
                }
            })
        };
        let (mut count, size, is_symmetric) = (0u64, self.size(), matrix.is_symmetric());
        each(&mut |row, column, _| {
            count +=
                u64::from(self.freedoms[row].equation > 0 && self.freedoms[column].equation > 0)
        });
        let heading = format!(
            "%%MatrixMarket matrix coordinate real general\n{size} {size} {}\n",
            self.domain.world.sum(count)
        );
        let files = [
            (format!("{name}{}.mtx", self.step), String::new()),
            (format!("{name}{}.mm", self.step), heading),
        ];
        self.write(files, each, |outs, Entry { row, column, value }| {
            let labelled = |out: &mut BufWriter<File>, [a, b]: [Freedom; 2]| {
                writeln!(out, "{},{}, {},{}, {value:.16e}", a.node, a.dof, b.node, b.dof)
            };
            match format {
                MatrixFormat::Numbers => {
                    writeln!(outs[0], "{} {} {value:.16e}", row.equation, column.equation)?
                }
                MatrixFormat::Labels if !is_symmetric => labelled(&mut outs[0], [row, column])?,
                MatrixFormat::Labels if column.equation >= row.equation => {
                    labelled(&mut outs[0], [column, row])?
                }
                MatrixFormat::Labels => {}
            }
            writeln!(outs[1], "{} {} {value:.16e}", row.equation, column.equation)
        })
    }

    /// Collective.
    pub fn write_load(&self, format: MatrixFormat, forces: &[f64]) -> Outcome<()> {
        let own = if format == MatrixFormat::Labels {
            "** Assembled nodal loads\n*CLOAD, REAL\n"
        } else {
            ""
        };
        let heading = format!("%%MatrixMarket matrix array real general\n{} 1\n", self.size());
        let files = [
            (format!("LOAD{}.mtx", self.step), own.to_owned()),
            (format!("LOAD{}.mm", self.step), heading),
        ];
        let each = |visit: &mut dyn FnMut(usize, usize, f64)| {
            forces.iter().enumerate().for_each(|(unknown, &force)| visit(unknown, unknown, force))
        };
        self.write(files, each, |outs, Entry { row, value, .. }| {
            match format {
                _ if value == 0.0 => {}
                MatrixFormat::Labels => {
                    writeln!(outs[0], "{}, {}, {value:.16e}", row.node, row.dof)?
                }
                MatrixFormat::Numbers => writeln!(outs[0], "{} {value:.16e}", row.equation)?,
            }
            writeln!(outs[1], "{value:.16e}")
        })
    }
}

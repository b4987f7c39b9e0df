//! What the lists of variables share, whether they are stored or printed: names, sets and positions.

use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::Draft;
use crate::deck::line::normalised;
use crate::model::OutputPosition;
use crate::model::variable::{self, Selection, Site};

/// CalculiX's switch for leaving out an error estimate, which Corbel never makes.
const NO_ERROR_ESTIMATE: &str = "NOE";

/// Whether no warning has had this subject yet.
fn is_news(draft: &mut Draft, subject: String) -> bool {
    draft.output.warned_of.insert(subject)
}

/// The usual variables of a request for `site`.
pub fn preselected(site: Site, draft: &Draft) -> Vec<Selection> {
    match site {
        Site::Model => Selection::all_at(site),
        _ => draft.preselected().filter(|selection| selection.variable.belongs_to(site)).collect(),
    }
}

/// The variables on each line. Decks often ask for some that do not apply, so each only warns, once.
/// Also returns the section points that the card lists, and whether it names a phase.
pub fn lines(
    card: &mut Card<'_>,
    draft: &mut Draft,
    site: Site,
) -> (Vec<Vec<Selection>>, Vec<u32>, bool) {
    let (mut lines, mut section_points, mut has_phases) = (Vec::new(), Vec::new(), false);
    while let Some(mut line) = card.next_filled_line() {
        let (mut found, mut unknown) = (Vec::new(), Vec::new());
        while let Some(name) = line.filled_field().map(normalised) {
            if let Some(selection) = Selection::requested(&name, site) {
                has_phases |= variable::asks_for_phase(&name);
                if !found.contains(&selection) {
                    found.push(selection);
                }
            } else if let (Ok(point), Site::Points) = (name.parse::<u32>(), site) {
                section_points.push(point);
            } else if name != NO_ERROR_ESTIMATE && is_news(draft, format!("{name} at {site:?}")) {
                unknown.push(name);
            }
        }
        if !unknown.is_empty() {
            let (keyword, names) = (card.keyword.name, unknown.join(", "));
            let cause = format!("*{keyword} cannot give {names} in this analysis");
            card.report.add(line.at.warning(cause, ""));
        }
        lines.push(found);
    }
    (lines, section_points, has_phases)
}

pub fn set(card: &Card<'_>, site: Site) -> Checked<Option<(Site, String)>> {
    Ok(match site {
        Site::Nodes => card.name("NSET")?.map(|name| (Site::Nodes, name)),
        Site::Points | Site::Sections | Site::Elements => {
            card.name("ELSET")?.map(|name| (Site::Elements, name))
        }
        Site::Model => None,
    })
}

pub fn position(card: &mut Card<'_>) -> OutputPosition {
    let positions = [
        ("INTEGRATION POINTS", OutputPosition::Points),
        ("CENTROIDAL", OutputPosition::Centroids),
        ("NODES", OutputPosition::ElementNodes),
        ("AVERAGED AT NODES", OutputPosition::AveragedAtNodes),
    ];
    let chosen = card.choice("POSITION", &positions).unwrap_or_else(|_| {
        card.report.add(card.at.warning(
            "this POSITION is not supported; the values are at the integration points",
            "or use CENTROIDAL, NODES or AVERAGED AT NODES",
        ));
        None
    });
    chosen.unwrap_or_default()
}

/// Warns of CalculiX's parameters where their value asks for something that Corbel does not do.
pub fn check_dialect(card: &mut Card<'_>, draft: &mut Draft, site: Site) {
    let expands = card.keyword.has_parameter("OUTPUT")
        && card.name("OUTPUT").is_ok_and(|value| value.is_some_and(|value| value != "2D"));
    if expands && is_news(draft, "OUTPUT=3D".to_owned()) {
        let cause = "results are given on the deck's own mesh: no element is expanded to a solid";
        card.report.add(card.at.warning(cause, "OUTPUT=2D asks for that"));
    }
    let turns = site == Site::Points && card.flag("GLOBAL").is_ok_and(|global| global);
    if turns && is_news(draft, "GLOBAL=YES".to_owned()) {
        let cause = "GLOBAL=YES has no effect on element output, which is in the material's axes";
        let mend = "in a solid with no orientation these are the global axes";
        card.report.add(card.at.warning(cause, mend));
    }
}

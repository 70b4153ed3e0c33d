//! Gathers what each binding finds in a tree.

use super::nodes::Tree;
use super::reader::{Reader, Result};
use super::{allwinner, amlogic, timings};
use crate::import::Options;
use crate::import::cpp::lexer::Files;
use crate::import::offer::Found;
use paneld_model::Diagnostic;

pub(super) fn find(
    name: &str,
    mut tree: Tree,
    files: &Files,
    remarks: Vec<String>,
    options: &Options,
) -> Result<Found> {
    tree.complete().map_err(|why| Diagnostic::plain(format!("{name}: {why}")))?;
    let reader = Reader { name, tree: &tree, files, options };
    let mut offers = amlogic::offers(&reader)?;
    offers.extend(allwinner::offers(&reader)?);
    offers.extend(timings::offers(&reader)?);
    if offers.is_empty() {
        return Err(Diagnostic::plain(format!(
            "{name} has no `panel-timing` or `display-timings`. A panel named only by `compatible` has its timing in the kernel's driver, and `panelctl import /proc/device-tree` on the board asks that. {}",
            remarks.join(" ")
        ).trim_end_matches([' ', '.'])));
    }
    Ok(Found { format: "device tree", offers, remarks })
}

//! Gathers what each binding finds in a tree.

use super::around::Outputs;
use super::named::{self, Drivers};
use super::nodes::Tree;
use super::reader::{Reader, Result};
use super::{allwinner, amlogic, timings};
use crate::import::Options;
use crate::import::cpp::lexer::Files;
use crate::import::offer::{Found, Unread};
use paneld_model::Diagnostic;

const ASK_THE_DRIVER: &str = "Give that driver's source with --driver, such as drivers/gpu/drm/panel/panel-simple.c, \
                              or run `panelctl import /proc/device-tree` on the board";

/// `remarks` are on the parts of the source that could not be read. Anything may have stood there.
pub(super) fn find(
    name: &str,
    mut tree: Tree,
    files: &Files,
    mut remarks: Vec<String>,
    options: &Options,
) -> Result<Found> {
    tree.resolve_references().map_err(|why| Diagnostic::plain(format!("{name}: {why}")))?;
    let has_gaps = !remarks.is_empty();
    let reader = Reader { name, tree: &tree, files, options };
    let mut offers = amlogic::offers(&reader)?;
    offers.extend(allwinner::offers(&reader)?);
    let (outputs, drivers) = (Outputs::new(&tree), Drivers::load(&reader)?);
    // An encoder may keep timings of its own, but the kernel asks the panel's driver first.
    let (from_drivers, unknown) = named::offers(&reader, &outputs, &drivers)?;
    offers.extend(from_drivers);
    offers.extend(timings::offers(&reader, &outputs, &drivers)?);

    let lacking = (!unknown.is_empty()).then(|| {
        let place =
            if options.drivers.is_empty() { "the kernel's driver" } else { "another driver" };
        format!("The timing of {} is in {place}. {ASK_THE_DRIVER}.", unknown.join(" and "))
    });
    if offers.is_empty() {
        let advice = lacking.unwrap_or_else(|| {
            format!("A panel named only by `compatible` has its timing in the kernel's driver. {ASK_THE_DRIVER}.")
        });
        let why = format!(
            "{name} has no `panel-timing` or `display-timings`. {advice} {}",
            remarks.join(" ")
        );
        return Err(Diagnostic::plain(why.trim_end_matches([' ', '.'])));
    }
    remarks.extend(lacking);
    if has_gaps {
        let unread = Unread { data_mapping: true, ports: true, sequence: true };
        offers.iter_mut().for_each(|offer| offer.facts.unread = unread);
    }
    Ok(Found { format: "device tree", offers, remarks })
}

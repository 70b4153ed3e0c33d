//! Checks a board's figures against the datasheet.

use crate::table::{Field, Result};
use crate::{Diagnostic, Grade, Limit, Panel};

/// A figure outside its row is an error, or only a warning if the row is assumed.
pub(super) fn hold_against(
    limit: &Limit,
    value: f64,
    field: &Field,
    panel: &Panel,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    if limit.holds(value) {
        return Ok(());
    }
    let complaint =
        field.error(format!("`{}` is {value}, but {} needs {limit}", field.key, panel.id));
    if limit.grade != Grade::Assumed {
        return Err(complaint);
    }
    warnings.push(complaint);
    Ok(())
}

//! Turns a failure to open a device into advice that points into the board file.

use paneld_devices::Trouble;
use paneld_model::Board;

/// A missing permission may pass, since udev grants it only after the device has appeared.
pub fn trouble(board: &Board, span: std::ops::Range<usize>, error: &anyhow::Error) -> Trouble {
    use std::io::ErrorKind::{NotFound, PermissionDenied};
    let kind = error.downcast_ref::<std::io::Error>().map(std::io::Error::kind);
    let advice = if kind == Some(PermissionDenied) {
        "; run as root, or install the udev rules"
    } else {
        ""
    };
    let diagnostic = board.source.at(span, format!("{error:#}{advice}"));
    Trouble { diagnostic, may_pass: matches!(kind, Some(PermissionDenied | NotFound)) }
}

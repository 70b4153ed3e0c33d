//! Who keeps each window, as `check` and `doctor` show it.

use paneld_panels::Board;
use paneld_panels::board::Keeping;
use serde_json::{Value, json};

use crate::output::{columns, row};

pub fn table(board: &Board) -> String {
    let describe = |Keeping { window, keeper, reason, is_accepted, is_doubtful, .. }: Keeping| {
        let keeper = match (is_accepted, is_doubtful) {
            (true, _) => format!("{keeper}, accepted"),
            (_, true) => format!("{keeper}, perhaps"),
            _ => keeper.to_string(),
        };
        row![window.label, window.limit.range(), window.limit.grade, keeper, reason]
    };
    let header = row!["window", "limit", "grade", "kept by"];
    let rows: Vec<_> =
        [header].into_iter().chain(board.keepings().into_iter().map(describe)).collect();
    columns(&rows)
}

pub fn as_json(board: &Board) -> Value {
    let describe = |keeping: Keeping| {
        json!({
            "name": keeping.name, "label": keeping.window.label, "limit": keeping.window.limit,
            "kept_by": keeping.keeper, "reason": keeping.reason, "doubtful": keeping.is_doubtful,
            "accepted": keeping.is_accepted, "refuses_start": board.is_refused_for(&keeping),
        })
    };
    board.keepings().into_iter().map(describe).collect()
}

//! Board files, against each built-in panel in turn.
#![no_main]

use std::sync::LazyLock;

use paneld_panels::{Board, Panel, Source, catalog};

static PANELS: LazyLock<Vec<Panel>> = LazyLock::new(|| catalog::built_in().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let panel = PANELS[bytes.len() % PANELS.len()].clone();
    let source = Source::decode("fuzz".to_owned(), bytes);
    let board = source.and_then(|source| Board::with_panel(source, panel));
    let unsure = |board: Board| Ok([board.check_windows()?, board.warnings].concat());
    for message in board.and_then(unsure).unwrap_or_else(|refusal| vec![refusal]) {
        assert!(!message.to_string().is_empty());
    }
});

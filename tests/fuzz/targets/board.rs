//! Board files, against each built-in panel in turn.
#![no_main]

use paneld_fuzz::PANELS;
use paneld_panels::{Board, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let panel = PANELS[bytes.len() % PANELS.len()].clone();
    let source = Source::decode("fuzz".to_owned(), bytes);
    let board = source.and_then(|source| Board::with_panel(source, panel));
    let warnings_of = |board: Board| Ok([board.check_windows()?, board.warnings].concat());
    for message in board.and_then(warnings_of).unwrap_or_else(|refusal| vec![refusal]) {
        assert!(!message.to_string().is_empty());
    }
});

//! Device trees are laid out as folders, the way that sysfs shows them.

mod levels;
mod soc;

use std::fs;
use std::path::Path;

use paneld_model::{Board, Source};

/// Each line is `PATH = VALUE`, where the value is numbers, or else text. Without one it is a flag.
fn lay_out(root: &Path, lines: &str) {
    for line in lines.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (path, value) = line.split_once(" = ").unwrap_or((line, ""));
        let cells: Result<Vec<u32>, _> = value.split_whitespace().map(str::parse).collect();
        let bytes = match cells {
            Ok(cells) => cells.into_iter().flat_map(u32::to_be_bytes).collect(),
            Err(_) => format!("{}\0", value.replace(' ', "\0")).into_bytes(),
        };
        fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
        fs::write(root.join(path), bytes).unwrap();
    }
}

/// `rest` goes on from the end of the `[pins]` table.
fn board(panel: &str, rest: &str) -> Board {
    let text = format!("panel = '{panel}'\n[pins]\nVCC = 'A'\nBLON = 'B'\n{rest}");
    Board::parse(Source::new("board.toml", text)).unwrap()
}

//! The commands that the manual shows, and what it says that they print.

use crate::binaries;

/// Each code block's words after the fence, and its lines.
pub fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// A line that starts with `$` in a `console` block, and the lines below it.
pub struct Example {
    pub command: String,
    shown: String,
}

impl Example {
    pub fn all_in(block: &str) -> Vec<Self> {
        let parts = block.strip_prefix("$ ").unwrap().trim_end().split("\n$ ");
        let read = |part: &str| {
            let (command, shown) = part.split_once('\n').unwrap_or((part, ""));
            Self { command: command.to_owned(), shown: shown.to_owned() }
        };
        parts.map(read).collect()
    }

    /// Those of the blocks that are marked `console MARK` on the page that leads to Kodi.
    pub fn of_walk_through(mark: &str) -> Vec<Self> {
        let path = binaries::repository().join("docs/first-picture.md");
        let page = std::fs::read_to_string(path).unwrap();
        let marked = blocks(&page).filter(|(kind, _)| kind.strip_prefix("console ") == Some(mark));
        let examples: Vec<_> = marked.flat_map(|(_, block)| Self::all_in(block)).collect();
        assert!(!examples.is_empty(), "the walk-through has no block `{mark}`");
        examples
    }

    /// Three dots stand for the rest of a line, and by themselves for any lines.
    pub fn agrees_with(&self, printed: &str) -> bool {
        fn agree(shown: &[&str], printed: &[&str]) -> bool {
            match shown {
                [] => printed.is_empty(),
                ["...", rest @ ..] => (0..=printed.len()).any(|at| agree(rest, &printed[at..])),
                [line, rest @ ..] => {
                    let is_alike = |it: &&str| {
                        line.strip_suffix("...").map_or(it == line, |start| it.starts_with(start))
                    };
                    printed.first().is_some_and(is_alike) && agree(rest, &printed[1..])
                }
            }
        }
        let [shown, printed] = [&self.shown, printed].map(|text| Vec::from_iter(text.lines()));
        agree(&shown, &printed)
    }

    #[track_caller]
    pub fn assert_prints(&self, printed: &str) {
        let command = &self.command;
        assert!(self.agrees_with(printed), "the manual is stale: `{command}` prints:\n{printed}");
    }
}

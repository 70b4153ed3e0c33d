//! Which benchmarks are to run.

/// The benchmarks that the command line names, or all of them.
pub struct Choice(pub Vec<String>);

impl Choice {
    pub fn of_arguments() -> Self {
        Self(std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect())
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|word| word == name)
    }
}

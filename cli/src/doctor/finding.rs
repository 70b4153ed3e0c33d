//! One line of `doctor`'s verdict.

use paneld_devices::Trouble;
use serde::{Serialize, Serializer};

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Fine,
    Warning,
    Problem,
}

impl Severity {
    pub fn word(self) -> &'static str {
        match self {
            Self::Fine => "ok",
            Self::Warning => "warning",
            Self::Problem => "problem",
        }
    }
}

impl Serialize for Severity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.word())
    }
}

#[derive(Serialize)]
pub struct Finding {
    pub severity: Severity,
    pub message: String,
}

impl Finding {
    pub fn fine(message: String) -> Self {
        Self { severity: Severity::Fine, message }
    }

    pub fn warning(message: String) -> Self {
        Self { severity: Severity::Warning, message }
    }

    pub fn problem(message: String) -> Self {
        Self { severity: Severity::Problem, message }
    }
}

impl From<Trouble> for Finding {
    fn from(trouble: Trouble) -> Self {
        Self::problem(trouble.diagnostic.one_line())
    }
}

//! The entries of an atomic commit.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Change {
    pub object: u32,
    pub property: u32,
    pub value: u64,
}

/// The four arrays that the kernel takes.
#[derive(Debug, Default, PartialEq)]
pub struct CommitArrays {
    pub objects: Vec<u32>,
    /// How many of the properties belong to each object.
    pub counts: Vec<u32>,
    pub properties: Vec<u32>,
    pub values: Vec<u64>,
}

impl CommitArrays {
    pub fn of(changes: &[Change]) -> Self {
        let runs = || changes.chunk_by(|a, b| a.object == b.object);
        Self {
            objects: runs().map(|run| run[0].object).collect(),
            counts: runs().map(|run| run.len() as u32).collect(),
            properties: changes.iter().map(|change| change.property).collect(),
            values: changes.iter().map(|change| change.value).collect(),
        }
    }
}

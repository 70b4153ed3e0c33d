//! The user's choices among the option pins.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The user's choices, by the options' plain names. An option that is absent has its default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Options(pub BTreeMap<String, String>);

/// One option as this panel and board offer it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Offer {
    pub name: String,
    pub pin: String,
    pub value: String,
    /// The values that it can take on this board.
    pub values: Vec<String>,
    /// Why the other value is out of reach; empty if both are offered.
    pub restriction: String,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum OptionError {
    /// No such option or value.
    #[error("{0}")]
    Unknown(String),
    /// The panel has it, but not for the user to set on this board.
    #[error("{0}")]
    Unavailable(String),
}

//! A device tree in memory.

use std::collections::BTreeMap;
use std::fmt;

use crate::import::cpp::lexer::Token;

/// The kernel's own limit on nesting. It also bounds our recursion.
const MAX_DEPTH: usize = 64;
/// The specification allows only 31 letters and an address, but real boards have longer names.
pub(super) const MAX_NAME_BYTES: usize = 256;
const MAX_NODES: usize = 100_000;

/// An index into a tree's nodes.
pub(super) type Id = usize;
pub(super) const ROOT: Id = 0;

#[derive(Clone)]
pub(super) enum Value {
    Bytes(Vec<u8>),
    /// Cells of which some are not numbers.
    Cells(Vec<Cell>),
    /// Why it could not be worked out. That matters only if a panel needs it.
    Unreadable(String),
}

#[derive(Clone, PartialEq)]
pub(super) enum Cell {
    Number(u32),
    /// A label, or a path that starts with `/`.
    Reference(String),
    /// Such as a macro whose header is missing. Its name often tells enough.
    Unknown {
        text: String,
        why: String,
    },
}

impl Cell {
    pub fn number(&self) -> Result<u32, String> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Reference(_) => Err("a reference is not a figure".to_owned()),
            Self::Unknown { why, .. } => Err(why.clone()),
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Reference(name) => write!(out, "&{name}"),
            Self::Unknown { text, .. } => out.write_str(text),
        }
    }
}

#[derive(Clone)]
pub(super) struct Property {
    pub value: Value,
    /// Where a source names it.
    pub token: Option<Token>,
}

#[derive(Default)]
pub(super) struct Node {
    pub name: String,
    pub parent: Option<Id>,
    /// Its labels. For the body of an overlay's fragment, also that of the node that it changes.
    aliases: Vec<String>,
    pub properties: BTreeMap<String, Property>,
    pub token: Option<Token>,
    children: BTreeMap<String, Id>,
    depth: usize,
    /// Where a fragment put its contents, so that its labels still lead to them.
    moved_to: Option<Id>,
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub labels: BTreeMap<String, Id>,
    /// The nodes by the numbers that stand for references in a compiled tree.
    handles: BTreeMap<u32, Id>,
}

impl Tree {
    pub fn new() -> Self {
        Self { nodes: vec![Node::default()], labels: BTreeMap::new(), handles: BTreeMap::new() }
    }

    /// The child of this name, made if it is new.
    pub fn child(&mut self, parent: Id, name: &str) -> Result<Id, String> {
        if let Some(known) = self.nodes[parent].children.get(name) {
            return Ok(*known);
        }
        let (id, depth) = (self.nodes.len(), self.nodes[parent].depth + 1);
        if depth > MAX_DEPTH || name.len() > MAX_NAME_BYTES || id > MAX_NODES {
            return Err(format!(
                "the tree is over the limit of {MAX_NODES} nodes, {MAX_DEPTH} levels or {MAX_NAME_BYTES} bytes a name"
            ));
        }
        self.nodes[parent].children.insert(name.to_owned(), id);
        let name = name.to_owned();
        self.nodes.push(Node { name, parent: Some(parent), depth, ..Node::default() });
        Ok(id)
    }

    pub fn remove_child(&mut self, parent: Id, name: &str) {
        self.nodes[parent].children.remove(name);
    }

    /// In the order of the source.
    pub fn children(&self, parent: Id) -> Vec<Id> {
        let mut children: Vec<Id> = self.nodes[parent].children.values().copied().collect();
        children.sort_unstable();
        children
    }

    /// `top` and all below it, in order, without an overlay's bookkeeping. That mirrors the names
    /// of real nodes and properties, but holds offsets.
    pub fn walk(&self, top: Id) -> Vec<Id> {
        const BOOKKEEPING: [&str; 4] =
            ["__overrides__", "__symbols__", "__fixups__", "__local_fixups__"];
        let (mut found, mut waiting) = (Vec::new(), vec![top]);
        while let Some(id) = waiting.pop() {
            if !BOOKKEEPING.contains(&self.nodes[id].name.as_str()) {
                found.push(id);
                waiting.extend(self.children(id).into_iter().rev());
            }
        }
        found
    }

    /// The node itself, then its parent, up to the root.
    pub fn ancestry(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |id| self.nodes[*id].parent)
    }

    pub fn path(&self, id: Id) -> String {
        let mut names: Vec<&str> = self.ancestry(id).map(|id| &*self.nodes[id].name).collect();
        names.reverse();
        let path = names.join("/");
        match path.strip_prefix("/&") {
            Some(rest) => format!("&{rest}"),
            None if path.is_empty() => "/".to_owned(),
            None => path,
        }
    }

    /// Its name without an address, and its labels.
    pub fn names(&self, id: Id) -> Vec<&str> {
        let node = &self.nodes[id];
        node.name.split('@').take(1).chain(node.aliases.iter().map(String::as_str)).collect()
    }

    pub fn is_disabled(&self, id: Id) -> bool {
        self.ancestry(id).any(|id| {
            let status = self.text(id, "status");
            self.nodes[id].name == "__dormant__"
                || status.is_some_and(|status| status != "okay" && status != "ok")
        })
    }

    /// The node with this label or path.
    pub fn resolve(&self, reference: &str) -> Option<Id> {
        let Some(path) = reference.strip_prefix('/') else {
            return self.labels.get(reference).map(|id| self.nodes[*id].moved_to.unwrap_or(*id));
        };
        let mut names = path.split('/').filter(|name| !name.is_empty());
        names.try_fold(ROOT, |id, name| self.nodes[id].children.get(name).copied())
    }

    pub fn value(&self, id: Id, name: &str) -> Option<&Value> {
        self.nodes[id].properties.get(name).map(|property| &property.value)
    }

    pub fn has(&self, id: Id, name: &str) -> bool {
        self.value(id, name).is_some()
    }

    /// A property's first string.
    pub fn text(&self, id: Id, name: &str) -> Option<String> {
        self.texts(id, name).next()
    }

    /// A property's strings, each cut to a length that a message can hold.
    pub fn texts(&self, id: Id, name: &str) -> impl Iterator<Item = String> {
        let bytes = match self.value(id, name) {
            Some(Value::Bytes(bytes)) => Some(bytes.strip_suffix(&[0]).unwrap_or(bytes)),
            _ => None,
        };
        let texts = bytes.into_iter().flat_map(|bytes| bytes.split(|byte| *byte == 0));
        texts.map(|text| String::from_utf8_lossy(&text[..text.len().min(MAX_NAME_BYTES)]).into())
    }

    pub fn is_compatible(&self, id: Id, name: &str) -> bool {
        self.texts(id, "compatible").any(|entry| entry == name)
    }

    /// Empty if the property is missing, or is not made of cells.
    pub fn cells(&self, id: Id, name: &str) -> Vec<Cell> {
        match self.value(id, name) {
            Some(Value::Cells(cells)) => cells.clone(),
            Some(Value::Bytes(bytes)) if bytes.len().is_multiple_of(4) => {
                let cells = bytes.as_chunks().0.iter();
                cells.map(|cell| Cell::Number(u32::from_be_bytes(*cell))).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Which of the macros `names` a property holds, by name or by value. Their values count up
    /// from `first`.
    pub fn named_number(&self, id: Id, key: &str, first: u32, names: &[&str]) -> Option<usize> {
        match &self.cells(id, key)[..] {
            [Cell::Number(number)] => {
                Some(number.checked_sub(first)? as usize).filter(|index| *index < names.len())
            }
            [Cell::Unknown { text, .. }] => names.iter().position(|name| name == text),
            _ => None,
        }
    }

    /// The node that a cell points at, by label, path or number.
    pub fn node_at(&self, cell: &Cell) -> Option<Id> {
        let id = match cell {
            Cell::Number(handle) => self.handles.get(handle).copied(),
            // `&name { ... }` without its label's definition makes a node of that name.
            Cell::Reference(name) => self.resolve(name).or(self.resolve(&format!("/&{name}"))),
            Cell::Unknown { .. } => None,
        };
        id.map(|id| self.nodes[id].moved_to.unwrap_or(id))
    }

    /// The node that a property's first cell points at.
    pub fn linked(&self, id: Id, name: &str) -> Option<Id> {
        self.node_at(self.cells(id, name).first()?)
    }

    /// Makes references and labels lead to their nodes. Call it once, when the whole tree has been
    /// read.
    pub fn resolve_references(&mut self) -> Result<(), String> {
        for id in self.walk(ROOT) {
            for key in ["phandle", "linux,phandle"] {
                if let [Cell::Number(handle)] = self.cells(id, key)[..] {
                    self.handles.entry(handle).or_insert(id);
                }
            }
        }
        self.gather_aliases();
        self.apply_own_fragments()
    }

    /// A compiled tree keeps its labels in `__symbols__`, and those that it lacks in `__fixups__`.
    fn gather_aliases(&mut self) {
        const MAX_ALIASES: usize = 8;
        let mut aliases: Vec<_> =
            self.labels.iter().map(|(label, id)| (*id, label.clone())).collect();
        for list in
            ["/__symbols__", "/__fixups__"].into_iter().filter_map(|path| self.resolve(path))
        {
            for label in self.nodes[list].properties.keys() {
                let places =
                    self.texts(list, label).map(|place| place.replace(":target:0", "/__overlay__"));
                aliases
                    .extend(places.filter_map(|path| Some((self.resolve(&path)?, label.clone()))));
            }
        }
        for (id, node) in
            self.nodes.iter().enumerate().filter(|(_, node)| node.name == "__overlay__")
        {
            if let [Cell::Reference(label)] = &self.cells(node.parent.unwrap_or(ROOT), "target")[..]
            {
                aliases.push((id, label.clone()));
            }
        }
        for (id, alias) in aliases {
            let known = &mut self.nodes[id].aliases;
            known.extend(
                (known.len() < MAX_ALIASES && alias.len() <= MAX_NAME_BYTES).then_some(alias),
            );
        }
    }

    /// Applies each overlay fragment whose target is in this same tree, as loading it would.
    fn apply_own_fragments(&mut self) -> Result<(), String> {
        const MAX_FRAGMENTS: usize = 256;
        let mut bodies = self.walk(ROOT);
        bodies.retain(|id| self.nodes[*id].name == "__overlay__");
        if bodies.len() > MAX_FRAGMENTS {
            return Err(format!("the overlay is over the limit of {MAX_FRAGMENTS} fragments"));
        }
        for body in bodies {
            let fragment = self.nodes[body].parent.unwrap_or(ROOT);
            let target = self.linked(fragment, "target");
            if let Some(target) = target.filter(|id| !self.ancestry(*id).any(|up| up == fragment)) {
                self.move_contents(body, target)?;
            }
        }
        Ok(())
    }

    fn move_contents(&mut self, from: Id, to: Id) -> Result<(), String> {
        let properties = std::mem::take(&mut self.nodes[from].properties);
        self.nodes[to].properties.extend(properties);
        let children = self.children(from);
        self.nodes[from].children.clear();
        for child in children {
            let moved = self.child(to, &self.nodes[child].name.clone())?;
            self.nodes[moved].token = self.nodes[moved].token.or(self.nodes[child].token);
            self.nodes[child].moved_to = Some(moved);
            self.move_contents(child, moved)?;
        }
        Ok(())
    }
}

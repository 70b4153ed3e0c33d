//! A device tree in memory.

use std::collections::BTreeMap;

use super::lexer::Token;

/// The kernel's own limit on nesting. It also bounds our recursion.
const MAX_DEPTH: usize = 64;
/// The specification allows 31 and an address.
pub(super) const MAX_NAME_BYTES: usize = 256;
const MAX_NODES: usize = 100_000;

/// An index into a tree's nodes.
pub(super) type Id = usize;
pub(super) const ROOT: Id = 0;

#[derive(Clone)]
pub(super) enum Value {
    Bytes(Vec<u8>),
    /// A label, or a path that starts with `/`.
    Reference(String),
    /// Why it could not be worked out. That matters only if a timing needs it.
    Unreadable(String),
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
}

impl Tree {
    pub fn new() -> Self {
        Self { nodes: vec![Node::default()], labels: BTreeMap::new() }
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
        let Value::Bytes(bytes) = self.value(id, name)? else { return None };
        let first = bytes.split(|byte| *byte == 0).next()?;
        Some(String::from_utf8_lossy(&first[..first.len().min(MAX_NAME_BYTES)]).into_owned())
    }

    pub fn is_compatible(&self, id: Id, name: &str) -> bool {
        let Some(Value::Bytes(bytes)) = self.value(id, "compatible") else { return false };
        bytes.split(|byte| *byte == 0).any(|entry| entry == name.as_bytes())
    }

    /// The node among `candidates` that a property points at, by label, path or number.
    pub fn target(&self, id: Id, name: &str, candidates: &[Id]) -> Option<Id> {
        let handle = match self.value(id, name)? {
            Value::Reference(reference) => {
                return self.resolve(reference).filter(|node| candidates.contains(node));
            }
            Value::Bytes(handle) if handle.len() == 4 => handle,
            _ => return None,
        };
        let is_handle =
            |node, key| matches!(self.value(node, key), Some(Value::Bytes(own)) if own == handle);
        let mut nodes = candidates.iter().copied();
        nodes.find(|&node| is_handle(node, "phandle") || is_handle(node, "linux,phandle"))
    }

    /// Applies each overlay fragment whose target is in this same tree, as loading it would.
    pub fn apply_own_fragments(&mut self) -> Result<(), String> {
        const MAX_FRAGMENTS: usize = 256;
        let all = self.walk(ROOT);
        let bodies: Vec<Id> =
            all.iter().copied().filter(|id| self.nodes[*id].name == "__overlay__").collect();
        if bodies.len() > MAX_FRAGMENTS {
            return Err(format!("the overlay is over the limit of {MAX_FRAGMENTS} fragments"));
        }
        for body in bodies {
            let fragment = self.nodes[body].parent.unwrap_or(ROOT);
            let target = self.target(fragment, "target", &all);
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

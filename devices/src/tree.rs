//! The running device tree, read from its folders in sysfs, which any user may do.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use paneld_model::text::printable;

const ROOT: &str = "/sys/firmware/devicetree/base";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node(PathBuf);

impl Node {
    /// The node that describes a device, given the device's folder in sysfs.
    pub fn of_device(device: &Path) -> Option<Self> {
        fs::canonicalize(device.join("of_node")).ok().map(Self)
    }

    /// Without the address after `@`.
    pub fn name(&self) -> &str {
        let name = self.0.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        name.split('@').next().unwrap_or(name)
    }

    /// Such as `/soc/panel`.
    pub fn path(&self) -> String {
        let whole = self.0.to_string_lossy();
        printable(whole.rsplit_once("/devicetree/base").map_or(&whole, |(_, inside)| inside))
    }

    pub fn has(&self, property_or_child: &str) -> bool {
        self.0.join(property_or_child).exists()
    }

    /// Empty where the property is absent.
    pub fn cells(&self, property: &str) -> Vec<u32> {
        let bytes = fs::read(self.0.join(property)).unwrap_or_default();
        bytes.as_chunks().0.iter().copied().map(u32::from_be_bytes).collect()
    }

    pub fn cell(&self, property: &str) -> Option<u32> {
        self.cells(property).first().copied()
    }

    pub fn texts(&self, property: &str) -> Vec<String> {
        let bytes = fs::read(self.0.join(property)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).split_terminator('\0').map(String::from).collect()
    }

    pub fn text(&self, property: &str) -> Option<String> {
        self.texts(property).into_iter().next()
    }

    pub fn is_compatible(&self, name: &str) -> bool {
        self.texts("compatible").iter().any(|own| own == name)
    }

    pub fn is_enabled(&self) -> bool {
        self.text("status").is_none_or(|status| status.starts_with("ok"))
    }

    pub fn child(&self, name: &str) -> Self {
        Self(self.0.join(name))
    }

    pub fn parent(&self) -> Self {
        Self(self.0.parent().unwrap_or(&self.0).to_owned())
    }

    pub fn children(&self) -> Vec<Self> {
        let entries = fs::read_dir(&self.0).into_iter().flatten().flatten();
        let folders = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
        let mut paths: Vec<PathBuf> = folders.map(|entry| entry.path()).collect();
        paths.sort();
        paths.into_iter().map(Self).collect()
    }
}

pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    by_phandle: BTreeMap<u32, Node>,
}

impl Tree {
    /// It is empty on a machine that has no device tree.
    pub fn running() -> Self {
        Self::read(Path::new(ROOT))
    }

    pub fn read(root: &Path) -> Self {
        let (mut nodes, mut unread) = (Vec::new(), Node(root.to_owned()).children());
        while let Some(node) = unread.pop() {
            unread.extend(node.children());
            nodes.push(node);
        }
        let numbered = nodes.iter().filter_map(|node| Some((node.cell("phandle")?, node.clone())));
        Self { by_phandle: numbered.collect(), nodes }
    }

    /// The nodes that a property lists, where it holds nothing but phandles.
    pub fn targets(&self, node: &Node, property: &str) -> Vec<Node> {
        let phandles = node.cells(property);
        phandles.iter().filter_map(|phandle| self.by_phandle.get(phandle).cloned()).collect()
    }

    /// A list of clocks, each as its provider and its first cell. A gap in the list is `None`.
    pub fn clocks(&self, node: &Node, property: &str) -> Vec<Option<(Node, u32)>> {
        let mut cells = node.cells(property).into_iter();
        let mut clocks = Vec::new();
        while let Some(phandle) = cells.next() {
            let provider = self.by_phandle.get(&phandle);
            let count = provider.and_then(|provider| provider.cell("#clock-cells")).unwrap_or(0);
            let own: Vec<u32> = cells.by_ref().take(count as usize).collect();
            clocks.push(provider.cloned().zip(own.first().copied()));
        }
        clocks
    }
}

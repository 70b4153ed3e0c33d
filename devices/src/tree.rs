//! A device tree, read from its folders in sysfs or from a copy of them. Any user may read those.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use paneld_model::text::printable;

const ROOT: &str = "/sys/firmware/devicetree/base";
/// The largest real trees have a few thousand nodes.
pub(crate) const MAX_NODES: usize = 100_000;
const LINE_IS_ACTIVE_LOW: u32 = 1;
/// Two flags: single-ended, and open drain as opposed to open source.
const LINE_IS_OPEN_DRAIN: u32 = 6;
/// Allwinner names a line by its bank and its pin.
const LINES_IN_A_BANK: u32 = 32;

/// A GPIO line as the tree gives it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TreeLine {
    /// The path of its chip's node.
    pub chip: String,
    pub offset: u32,
    pub active_low: bool,
    pub open_drain: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    folder: PathBuf,
    /// How many of the folder's last parts are its path in the tree.
    depth: usize,
}

impl Node {
    /// The node that describes a device, given the device's folder in sysfs.
    pub fn of_device(device: &Path) -> Option<Self> {
        let folder = fs::canonicalize(device.join("of_node")).ok()?;
        let depth = folder.ancestors().position(|above| above.ends_with("devicetree/base"));
        Some(Self { depth: depth.unwrap_or(1), folder })
    }

    /// Without the address after `@`.
    pub fn name(&self) -> &str {
        let name = self.folder.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        name.split('@').next().unwrap_or(name)
    }

    /// Such as `/soc/panel`.
    pub fn path(&self) -> String {
        let parts = self.folder.iter().skip(self.folder.iter().count() - self.depth);
        printable(&Path::new("/").join(parts.collect::<PathBuf>()).to_string_lossy())
    }

    pub fn has(&self, property_or_child: &str) -> bool {
        self.folder.join(property_or_child).exists()
    }

    /// Empty where the property is absent.
    pub fn cells(&self, property: &str) -> Vec<u32> {
        let bytes = fs::read(self.folder.join(property)).unwrap_or_default();
        bytes.as_chunks().0.iter().copied().map(u32::from_be_bytes).collect()
    }

    pub fn cell(&self, property: &str) -> Option<u32> {
        self.cells(property).first().copied()
    }

    pub fn texts(&self, property: &str) -> Vec<String> {
        let bytes = fs::read(self.folder.join(property)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).split_terminator('\0').map(String::from).collect()
    }

    pub fn text(&self, property: &str) -> Option<String> {
        self.texts(property).into_iter().next()
    }

    pub fn is_compatible(&self, name: &str) -> bool {
        self.has_compatible(|own| own == name)
    }

    pub fn has_compatible(&self, is_meant: impl Fn(&str) -> bool) -> bool {
        self.texts("compatible").iter().any(|own| is_meant(own))
    }

    /// The property `PREFIXgpios` or its older form `PREFIXgpio`. An overlay empties one to take it out.
    fn line_property(&self, prefix: &str) -> Option<String> {
        let names = ["gpios", "gpio"].map(|ending| format!("{prefix}{ending}"));
        names.into_iter().find(|name| self.cell(name).is_some_and(|phandle| phandle != 0))
    }

    pub fn has_line(&self, prefix: &str) -> bool {
        self.line_property(prefix).is_some()
    }

    /// A node below a disabled one never gets a driver either.
    pub fn is_enabled(&self) -> bool {
        let is_okay = self.text("status").is_none_or(|status| status.starts_with("ok"));
        is_okay && (self.depth <= 1 || self.parent().is_enabled())
    }

    pub fn child(&self, name: impl AsRef<Path>) -> Self {
        Self { folder: self.folder.join(name), depth: self.depth + 1 }
    }

    pub fn parent(&self) -> Self {
        match self.folder.parent().filter(|_| self.depth > 0) {
            Some(folder) => Self { folder: folder.to_owned(), depth: self.depth - 1 },
            None => self.clone(),
        }
    }

    pub fn children(&self) -> Vec<Self> {
        self.contents().0
    }

    /// Its children, and the names of its properties.
    fn contents(&self) -> (Vec<Self>, Vec<String>) {
        let (mut children, mut properties) = (Vec::new(), Vec::new());
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            match entry.file_type() {
                Ok(kind) if kind.is_dir() => children.push(self.child(entry.file_name())),
                _ => properties.extend(entry.file_name().into_string()),
            }
        }
        children.sort_by(|a, b| a.folder.cmp(&b.folder));
        (children, properties)
    }
}

pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    by_phandle: BTreeMap<u32, Node>,
    /// Each property that names a supply, a backlight or a line, with its node's index.
    uses: Vec<(usize, String)>,
}

impl Tree {
    /// It is empty on a machine that has no device tree.
    pub fn running() -> Self {
        Self::read(Path::new(ROOT))
    }

    pub fn exists() -> bool {
        Path::new(ROOT).exists()
    }

    pub fn read(root: &Path) -> Self {
        let mut tree = Self { nodes: Vec::new(), by_phandle: BTreeMap::new(), uses: Vec::new() };
        let mut unread = Node { folder: root.to_owned(), depth: 0 }.children();
        // `__symbols__` and its like have a property for each label, which could look like a supply.
        unread.retain(|node| !node.name().starts_with("__"));
        while let Some(node) = unread.pop().filter(|_| tree.nodes.len() < MAX_NODES) {
            let (children, properties) = node.contents();
            for name in properties {
                if name == "phandle" {
                    tree.by_phandle.extend(node.cell(&name).map(|phandle| (phandle, node.clone())));
                } else if name.ends_with("-supply") || name == "backlight" || names_lines(&name) {
                    tree.uses.push((tree.nodes.len(), name));
                }
            }
            unread.extend(children);
            tree.nodes.push(node);
        }
        tree
    }

    /// The nodes that a property lists, where it holds nothing but phandles.
    pub fn targets(&self, node: &Node, property: &str) -> Vec<Node> {
        let phandles = node.cells(property);
        phandles.iter().filter_map(|phandle| self.by_phandle.get(phandle).cloned()).collect()
    }

    pub fn target(&self, node: &Node, property: &str) -> Option<Node> {
        self.by_phandle.get(&node.cell(property)?).cloned()
    }

    /// A list of providers, each with as many cells as its `count_property` says. A gap is `None`.
    pub fn references(
        &self,
        node: &Node,
        property: &str,
        count_property: &str,
    ) -> Vec<Option<(Node, Vec<u32>)>> {
        let mut cells = node.cells(property).into_iter();
        let mut references = Vec::new();
        while let Some(phandle) = cells.next() {
            let provider = self.by_phandle.get(&phandle);
            let count = provider.and_then(|provider| provider.cell(count_property)).unwrap_or(0);
            let own: Vec<u32> = cells.by_ref().take(count as usize).collect();
            references.push(provider.map(|provider| (provider.clone(), own)));
        }
        references
    }

    /// A list of clocks, each as its provider and its first cell. A gap in the list is `None`.
    pub fn clocks(&self, node: &Node, property: &str) -> Vec<Option<(Node, u32)>> {
        let with_first = |(provider, cells): (Node, Vec<u32>)| Some((provider, *cells.first()?));
        let clocks = self.references(node, property, "#clock-cells");
        clocks.into_iter().map(|clock| clock.and_then(with_first)).collect()
    }

    /// The line in `PREFIXgpios`, if its chip counts its lines in a way that we know.
    pub fn line(&self, node: &Node, prefix: &str) -> Option<TreeLine> {
        self.lines(node, &node.line_property(prefix)?).into_iter().next()
    }

    fn lines(&self, node: &Node, property: &str) -> Vec<TreeLine> {
        let references = self.references(node, property, "#gpio-cells").into_iter().flatten();
        references.filter_map(|(chip, cells)| line_on(&chip, &cells)).collect()
    }

    /// Every line that an enabled node takes, or that its chip keeps for itself.
    pub fn lines_in_use(&self) -> Vec<TreeLine> {
        let of_node = |(node, property): (&Node, &str)| {
            if !node.has("gpio-hog") {
                return self.lines(node, property);
            }
            let (chip, cells) = (node.parent(), node.cells(property));
            let count = chip.cell("#gpio-cells").unwrap_or(2).max(1) as usize;
            cells.chunks(count).filter_map(|cells| line_on(&chip, cells)).collect()
        };
        self.uses(names_lines).filter(|(node, _)| node.is_enabled()).flat_map(of_node).collect()
    }

    /// The enabled nodes that take one of these regulators as a supply.
    pub fn users_of(&self, regulators: &[Node]) -> Vec<Node> {
        self.pointing_at(regulators, |name| name.ends_with("-supply"))
    }

    pub fn panels_lit_by(&self, backlight: &Node) -> Vec<Node> {
        self.pointing_at(std::slice::from_ref(backlight), |name| name == "backlight")
    }

    fn pointing_at(&self, targets: &[Node], is_meant: fn(&str) -> bool) -> Vec<Node> {
        let points = |(node, property): &(&Node, &str)| {
            self.target(node, property).is_some_and(|it| targets.contains(&it)) && node.is_enabled()
        };
        self.uses(is_meant).filter(points).map(|(node, _)| node.clone()).collect()
    }

    fn uses(&self, is_meant: fn(&str) -> bool) -> impl Iterator<Item = (&Node, &str)> {
        let meant = self.uses.iter().filter(move |(_, name)| is_meant(name));
        meant.map(|(index, name)| (&self.nodes[*index], name.as_str()))
    }
}

fn names_lines(property: &str) -> bool {
    // `nr-gpios` is a count.
    matches!(property.rsplit(['-', ',']).next(), Some("gpio" | "gpios"))
        && !property.ends_with("nr-gpios")
}

fn line_on(chip: &Node, cells: &[u32]) -> Option<TreeLine> {
    let (offset, flags) = match *cells {
        [offset, flags] => (offset, flags),
        [bank, pin, flags] if chip.has_compatible(|name| name.starts_with("allwinner,")) => {
            (bank.checked_mul(LINES_IN_A_BANK)?.checked_add(pin)?, flags)
        }
        _ => return None,
    };
    Some(TreeLine {
        chip: chip.path(),
        offset,
        active_low: flags & LINE_IS_ACTIVE_LOW != 0,
        open_drain: flags & LINE_IS_OPEN_DRAIN == LINE_IS_OPEN_DRAIN,
    })
}

//! Reads a device tree as the kernel shows it: a folder for each node, and a file for each
//! property.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::nodes::{Property, ROOT, Tree, Value};
use crate::import::options::MAX_INPUT_BYTES;

/// Links are passed over, so that nothing outside `root` is read.
pub(super) fn read(root: &Path) -> Result<Tree, String> {
    let (mut tree, mut bytes_left) = (Tree::new(), MAX_INPUT_BYTES);
    let mut unread: Vec<(PathBuf, _)> = vec![(root.to_owned(), ROOT)];
    while let Some((folder, node)) = unread.pop() {
        let cannot_list = |error| format!("cannot list {}: {error}", folder.display());
        let entries = fs::read_dir(&folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(cannot_list)?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let name = entry.file_name().to_string_lossy().into_owned();
            let kind = entry.file_type().map_err(cannot_list)?;
            if kind.is_dir() {
                unread.push((entry.path(), tree.child(node, &name)?));
            } else if kind.is_file() {
                let mut bytes = Vec::new();
                let file = fs::File::open(entry.path());
                let outcome = file.and_then(|file| file.take(bytes_left).read_to_end(&mut bytes));
                // The name counts too, so that empty files cannot go on without end.
                bytes_left =
                    bytes_left.checked_sub((bytes.len() + name.len()) as u64).ok_or_else(|| {
                        format!("it is over the limit of {} KiB", MAX_INPUT_BYTES / 1024)
                    })?;
                let value = outcome.map_or_else(
                    |error| Value::Unreadable(error.to_string()),
                    |_| Value::Bytes(bytes),
                );
                tree.nodes[node].properties.insert(name, Property { value, token: None });
            }
        }
    }
    Ok(tree)
}

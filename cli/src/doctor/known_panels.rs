//! For a starter without a panel: the known panels that fit, or how to make a panel file.

use paneld_panels::{Panel, catalog};

use super::site::Site;

const IMPORT: &str =
    "panelctl import /proc/device-tree -o /etc/paneld/panels/my-panel.toml --id my-panel";

/// The ids of the panels that the tree names, or else of those with its size, links and mapping.
pub fn fitting(site: &Site) -> Vec<String> {
    let panels: Vec<Panel> =
        catalog::ids().iter().filter_map(|id| catalog::find(id).ok()).collect();
    let names = site.node.as_ref().map(|node| node.compatible()).unwrap_or_default();
    let link = site.node.as_ref().and_then(|node| node.link());
    let is_named = |panel: &&Panel| names.contains(&panel.compatible);
    let is_alike = |Panel { screen, .. }: &&Panel| {
        site.size() == Some((screen.width, screen.height))
            && link.as_ref().is_none_or(|link| {
                link.links == screen.ports
                    && link.data_mapping.is_none_or(|it| screen.data_mappings.contains(&it))
            })
    };
    let named: Vec<&Panel> = panels.iter().filter(is_named).collect();
    let found = if named.is_empty() { panels.iter().filter(is_alike).collect() } else { named };
    found.into_iter().map(|panel| panel.id.clone()).collect()
}

/// Sentences for the head of the file.
pub fn advice(site: &Site, fitting: &[String]) -> Vec<String> {
    let Some(node) = &site.node else {
        return vec![format!("The known panels are {}.", catalog::ids().join(", "))];
    };
    let size = site.size().map(|(width, height)| format!("{width}x{height}"));
    let about: Vec<String> = node.compatible().into_iter().take(1).chain(size).collect();
    let found = format!("The device tree has the panel {} ({}).", node.node(), about.join(", "));
    let (verdict, lead) = match fitting {
        [] => ("No known panel fits it.".to_owned(), "Make"),
        _ => (
            format!("These known panels fit it: {}. Go by the label on yours.", fitting.join(", ")),
            "For another, make",
        ),
    };
    vec![
        found,
        verdict,
        format!("{lead} a panel file from this machine, and mend it from the datasheet:"),
        format!("  {IMPORT}"),
        "Then run `panelctl doctor --starter PANEL`.".to_owned(),
    ]
}

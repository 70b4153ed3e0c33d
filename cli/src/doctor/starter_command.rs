//! `doctor --starter`: makes a board file, and an overlay if asked, and tries the file as paneld would.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail};
use paneld_devices::shipped::Shipped;
use paneld_panels::{Board, Diagnostic, Panel, Source, catalog};
use serde_json::json;

use super::finding::{Finding, Severity};
use super::freeing::Freed;
use super::machine::Machine;
use super::site::Site;
use super::starter::Starter;
use super::toml_text::comment;
use super::{examine, known_panels, overlay};
use crate::output::{Output, write_new};

/// What messages call the file, which has no name yet.
const FILE_NAME: &str = "the starter";

#[derive(clap::Args)]
#[group(id = "starting", multiple = true, requires = "starter")]
pub struct Args {
    /// Also write an overlay that frees the supply, the enable and the PWM, and print the board
    /// file for the tree with it. FILE is source if it ends in .dts or .dtso, and otherwise a blob
    #[arg(long, value_name = "FILE")]
    overlay: Option<PathBuf>,
    /// Replace the overlay's file if it exists
    #[arg(long, requires = "overlay")]
    force: bool,
    /// Read this copy of another machine's /proc/device-tree/, and no device of this one
    #[arg(long, value_name = "DIR")]
    tree: Option<PathBuf>,
}

pub fn run(args: &Args, name: Option<&str>, output: Output) -> anyhow::Result<ExitCode> {
    let panel = name.map(catalog::find).transpose()?;
    let (machine, tree) = match &args.tree {
        Some(folder) => (Machine::default(), Shipped::in_folder(folder)?),
        None => (Machine::survey(), Shipped::running()),
    };
    let site = Site::find(&machine, &tree, args.tree.is_none(), panel.as_ref());
    let freed = match &args.overlay {
        Some(path) => write_overlay(&site, path, args.force)?,
        None => Freed::default(),
    };
    let fitting = known_panels::fitting(&site);
    let name = name.map(id_or_absolute_path);
    let mut starter = Starter {
        site: &site,
        panel: panel.as_ref().zip(name.as_deref()),
        freed: &freed,
        remarks: freed.left.clone(),
        unkept: Vec::new(),
    };
    let mut findings = Vec::new();
    match &panel {
        Some(panel) => {
            findings = site_findings(&site, panel);
            findings.extend(try_out(&mut starter, args));
        }
        None => starter.remarks.extend(known_panels::advice(&site, &fitting)),
    }
    findings.retain(|finding| finding.severity != Severity::Fine);
    let problems = findings.iter().filter(|finding| finding.severity == Severity::Problem);
    starter.remarks.extend(problems.clone().map(|it| format!("PROBLEM: {}", it.message)));
    let (text, is_ready) = (starter.text(), panel.is_some() && problems.count() == 0);
    for finding in findings.iter().filter(|_| !output.json) {
        // As comments, they do no harm where both outputs go into the file.
        eprintln!("{}", comment(&format!("{}: {}", finding.severity.word(), finding.message)));
    }
    let report = json!({
        "board_file": text, "ready": is_ready, "findings": findings, "fitting_panels": fitting,
    });
    output.print(&report, || text.clone())
}

/// A board file takes a relative path from its own folder, which is not known yet.
fn id_or_absolute_path(id_or_path: &str) -> String {
    let is_id = catalog::ids().contains(&id_or_path.to_lowercase());
    let absolute = std::path::absolute(id_or_path).ok().filter(|_| !is_id);
    absolute.map_or(id_or_path.to_owned(), |path| path.display().to_string())
}

fn write_overlay(site: &Site, path: &Path, may_replace: bool) -> anyhow::Result<Freed> {
    let node = site
        .node
        .as_ref()
        .context("no device tree describes a panel here, so there is nothing to free")?;
    let freed = Freed::plan(node);
    if freed.changes.is_empty() {
        let reasons: String = freed.left.iter().map(|reason| format!("; {reason}")).collect();
        bail!(
            "the kernel holds no line or PWM of {} that an overlay can free{reasons}",
            node.node()
        );
    }
    let bytes = match path.extension().is_some_and(|ending| ending == "dts" || ending == "dtso") {
        true => overlay::source(&freed.changes).into_bytes(),
        false => overlay::blob(&freed.changes),
    };
    write_new(path, &bytes, may_replace).map(|()| freed)
}

/// Whether the panel is the one that the machine describes.
fn site_findings(site: &Site, panel: &Panel) -> Vec<Finding> {
    let (id, width, height) = (&panel.id, panel.screen.width, panel.screen.height);
    let Some(node) = &site.node else {
        let message = "no device tree describes a panel here, so only the lines' names are known";
        return vec![Finding::warning(message.to_owned())];
    };
    let (path, names) = (node.node(), node.compatible());
    let mismatch = match site.size() {
        Some(size) if size == (width, height) => None,
        Some((own_width, own_height)) => Some(Finding::problem(format!(
            "{path} is {own_width}x{own_height}, and {id} is {width}x{height}; `panelctl doctor --starter` says which panels fit"
        ))),
        None if names.contains(&panel.compatible) => None,
        None => Some(Finding::warning(format!(
            "the tree calls {path} {} and gives no size, so nothing shows that it is {id}",
            names.join(" or ")
        ))),
    };
    let rivals = site.rivals.iter().map(|rival| {
        Finding::warning(format!(
            "{rival} fits {id} as well as {path}, which this file is for; check the connector"
        ))
    });
    mismatch.into_iter().chain(rivals).collect()
}

/// Reads the starter's text as paneld would. It also sets `starter.unkept`.
fn try_out(starter: &mut Starter, args: &Args) -> Vec<Finding> {
    let node = starter.site.node.as_ref();
    let fit = |board: &Board| match node {
        // The tree that this file is for does not exist yet, but its link stays the same.
        Some(node) if args.overlay.is_some() => node.fit_link(board),
        Some(node) => node.fit(board),
        None => board.with_tree_power(None),
    };
    let parse = |starter: &Starter| Board::parse(Source::new(FILE_NAME, starter.text()));
    let problem = |error: Diagnostic| vec![Finding::problem(error.one_line())];
    let mut findings = match parse(starter).map(|board| (fit(&board), board)) {
        Err(error) | Ok((Err(error), _)) => problem(error),
        Ok((Ok(fitted), board)) => {
            let refused = fitted.keepings().into_iter().filter(|it| fitted.is_refused_for(it));
            starter.unkept = refused.map(|keeping| keeping.name).collect();
            match args.tree.is_none() && args.overlay.is_none() {
                true => examine::board(&board, starter.site.machine).findings,
                false => examine::file(&fitted),
            }
        }
    };
    // Line numbers are taken out, since the problems go at the head of the file and shift its lines.
    for Finding { message, .. } in &mut findings {
        if let Some((_, rest)) = message.strip_prefix(FILE_NAME).and_then(|it| it.split_once(": "))
        {
            *message = rest.to_owned();
        }
    }
    findings
}

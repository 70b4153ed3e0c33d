//! The panels and boards that the tests run on.

use std::rc::Rc;
use std::sync::OnceLock;

use paneld_model::board::{KernelSupply, SupplyOrder, TreePower};
use paneld_model::check::Signal;
use paneld_model::{Board, Diagnostic, Panel, Source, catalog};

use crate::hardware::simulated;

/// Those with lamps, and with no signal of their own.
pub const PANELS: [&str; 5] =
    ["claa215fa01", "claa320wa01", "lc320wud", "v236h2-l01", "v320b1-l01"];
pub const ALL_PANELS: [&str; 8] = [
    "at070tn92",
    "claa215fa01",
    "claa320wa01",
    "hv150ux2-100",
    "lc320wud",
    "n156hge-lg1",
    "v236h2-l01",
    "v320b1-l01",
];
pub const KERNEL_VCC: (&str, &str) = ("pins", "VCC = { owner = 'kernel' }");
pub const VCC_ALWAYS_ON: (&str, &str) = ("pins", "VCC = { strapped = 'high' }");
/// A transmitter's enable line that no span places, and one that must follow the video.
pub const ENABLE_FIRST: [(&str, &str); 2] =
    [("pins", "TX_EN = 'TX_EN'"), ("signals.TX_EN", "kind = 'control'")];
pub const AFTER_VIDEO: (&str, &str) =
    ("sequence", "span = [{ from = 'VIDEO on', to = 'TX_EN on', ms = { min = 3 } }]");

/// Parsing a panel file takes longer than most tests that use it, so each is parsed only once.
fn built_in_panel(id: &str) -> Panel {
    static PARSED: [OnceLock<Panel>; ALL_PANELS.len()] =
        [const { OnceLock::new() }; ALL_PANELS.len()];
    let index = ALL_PANELS.iter().position(|known| *known == id).unwrap();
    PARSED[index].get_or_init(|| catalog::find(id).unwrap()).clone()
}

/// The simulated board with more pins, and with `extra` lines for the tables that they name.
pub fn board(panel: &str, pins: &[&str], extra: &[(&str, &str)]) -> Rc<Board> {
    board_for(built_in_panel(panel), pins, extra).unwrap()
}

pub fn board_for(
    panel: Panel,
    pins: &[&str],
    extra: &[(&str, &str)],
) -> Result<Rc<Board>, Diagnostic> {
    let mut text = simulated::board_text(&panel, pins, false);
    for (table, lines) in extra {
        if lines.starts_with("VCC =") {
            text = text.replace("\"VCC\" = \"VCC\"\n", "");
        }
        let header = format!("[{table}]\n");
        if !text.contains(&header) {
            text += &header;
        }
        text = text.replace(&header, &format!("{header}{lines}\n"));
    }
    let board = Board::with_panel(Source::new("test board", text), panel)?;
    if board.movers.vcc_lead().is_none() {
        return Ok(Rc::new(board));
    }
    // The tree has just the start-up delay that the panel needs.
    let (mut supply, mut tree) = (KernelSupply::default(), TreePower::default());
    let to_video = board.panel.graph.windows().iter().filter(|window| {
        (window.from.signal, window.to.signal, window.to.on) == (Signal::Vcc, Signal::Video, true)
    });
    let wait = to_video.map(|window| window.limit.shortest()).max().unwrap_or_default();
    supply.startup_delay = board.power.rails.vcc_rise + wait;
    supply.order = SupplyOrder::BeforeLink;
    tree.supply = Some(supply);
    board.with_tree_power(Some(&tree)).map(Rc::new)
}

//! Runs the daemon's own sequencer through a power cycle, to learn the order of its moves.
//!
//! The board is made up. It has a line for every signal, and rails as quick as the panel allows.

use std::time::Duration;

use crate::rows::rows;
use paneld_model::limit::in_milliseconds;
use paneld_model::sequence::{Edge, Signal};
use paneld_model::sequencer::{Goal, Sequencer};
use paneld_model::{Board, Diagnostic, Panel, Source};

/// The panel rests this long in each state, so that no wait reaches from one into the next.
const REST: Duration = Duration::from_secs(3600);

/// One write to a signal.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub edge: Edge,
    pub at: Duration,
    /// When the signal has followed, which for a rail is after its rise or fall.
    pub settled_at: Duration,
}

/// A power-up, a power-down and another power-up. One option pin, if any is driven, stands for all.
pub(super) fn rehearse(panel: &Panel) -> Result<Vec<Move>, Diagnostic> {
    let board = Board::with_panel(Source::new("a board", board_file(panel)), panel.clone())?;
    let mut lit = Goal::default();
    (lit.power, lit.light) = (true, true);
    if let Some(pin) = panel.pins.iter().position(|pin| !pin.open_drain) {
        lit.pins.set(pin, true);
    }

    let (mut sequencer, mut now, mut moves) = (Sequencer::new(&board), Duration::ZERO, Vec::new());
    for goal in [lit, Goal::default(), lit] {
        now += REST;
        // Each signal moves once on the way to a goal, and so does the pin.
        for _ in 0..=panel.graph.signals().len() {
            let plan = sequencer.plan(&goal, now);
            let Some(&(at, step)) = plan.iter().min_by_key(|(at, _)| now.max(*at)) else { break };
            now = now.max(at);
            sequencer.apply(step, now);
            let (signal, on) = step.moves();
            let edge = Edge { signal, on };
            moves.push(Move { edge, at: now, settled_at: now + board.power.ramps.of(edge) });
        }
    }
    Ok(moves)
}

/// The same cycle by the rules of order alone, for a panel that no board can run.
pub(super) fn in_order_of_need(panel: &Panel) -> Vec<Move> {
    let signals = || panel.graph.signals().iter().copied();
    let up = || signals().map(|signal| Edge { signal, on: true });
    let down = signals().rev().map(|signal| Edge { signal, on: false });
    let at_once = |edge| Move { edge, at: Duration::ZERO, settled_at: Duration::ZERO };
    up().chain(down).chain(up()).map(at_once).collect()
}

fn board_file(panel: &Panel) -> String {
    let (graph, rows) = (&panel.graph, rows(panel));
    let mut text = "[backlight]\npwm = { chip = \"PWM\" }\n[pins]\n".to_owned();
    let standard = [Signal::Vcc, Signal::Vbl, Signal::Backlight].map(|signal| graph.name(signal));
    for name in standard.into_iter().chain(panel.pin_names()) {
        text += &format!("\"{name}\" = \"{name}\"\n");
    }
    text += "[power]\n";
    for &signal in graph.signals().iter().filter(|signal| graph.is_rail(**signal)) {
        for (on, word) in [(true, "rise"), (false, "fall")] {
            let row = rows.iter().find(|row| row.ramp == Some(Edge { signal, on }));
            let ms = row.map_or(0.0, |row| in_milliseconds(row.limit.shortest()));
            text += &format!("\"{}_{word}_ms\" = {ms}\n", graph.name(signal).to_lowercase());
        }
    }
    text
}

//! Lays the moves of a power cycle out on evenly spaced steps: in order, but not to scale.

use super::rehearsal::Move;
use crate::rows::Row;
use paneld_model::sequence::{Edge, Graph, Signal};

/// An edge with the steps at which it begins and ends. They differ where it is drawn as a slope.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub edge: Edge,
    pub steps: [usize; 2],
}

/// The edges that are drawn, in order. Steps count from 1, which leaves room for the first level.
pub(super) struct Steps {
    pub edges: Vec<Placed>,
    pub count: usize,
}

impl Steps {
    pub fn new(graph: &Graph, rows: &[Row], mut moves: Vec<Move>) -> Self {
        let edges_with_a_row =
            || rows.iter().flat_map(|row| row.edges.into_iter().flatten().chain(row.ramp));
        // Many panels have no inverter or dimming input, and only a row shows that this one has.
        moves.retain(|Move { edge, .. }| {
            !matches!(edge.signal, Signal::Vbl | Signal::Pwm)
                || edges_with_a_row().any(|other| other.signal == edge.signal)
        });
        // The second power-up is drawn only as far as an off time reaches into it.
        let order: Vec<Edge> = moves.iter().map(|it| it.edge).collect();
        let ends = rows.iter().filter_map(|row| Some(find(&order, row.edges?)?[1]));
        let last_fall = order.iter().rposition(|edge| !edge.on);
        moves.truncate(ends.chain(last_fall).max().map_or(0, |last| last + 1));

        let is_timed = |edge| {
            rows.iter()
                .any(|row| row.ramp == Some(edge) || row.edges.is_some_and(|it| it[0] == edge))
        };
        let is_slope = |edge: Edge| graph.is_rail(edge.signal) && (edge.on || is_timed(edge));
        let mut moments = Vec::new();
        for (index, Move { edge, at, settled_at }) in moves.iter().enumerate() {
            moments.push((*at, index, false));
            moments.extend(is_slope(*edge).then_some((*settled_at, index, true)));
        }
        moments.sort();
        let mut edges: Vec<_> =
            moves.iter().map(|it| Placed { edge: it.edge, steps: [0; 2] }).collect();
        for (&(_, index, is_end), step) in moments.iter().zip(1..) {
            edges[index].steps[usize::from(is_end)..].fill(step);
        }
        Self { edges, count: moments.len() }
    }

    /// The steps that a row lies between. `None` for what is no part of a normal cycle.
    pub fn of(&self, row: &Row) -> Option<[usize; 2]> {
        if let Some(ramp) = row.ramp {
            return Some(self.edges.iter().find(|placed| placed.edge == ramp)?.steps);
        }
        let order: Vec<Edge> = self.edges.iter().map(|placed| placed.edge).collect();
        let [from, to] = find(&order, row.edges?)?;
        Some([self.edges[from].steps[1], self.edges[to].steps[0]])
    }
}

/// The index of the first `from`, and of the first `to` after it.
fn find(order: &[Edge], [from, to]: [Edge; 2]) -> Option<[usize; 2]> {
    let start = order.iter().position(|edge| *edge == from)?;
    Some([start, start + order[start..].iter().position(|edge| *edge == to)?])
}

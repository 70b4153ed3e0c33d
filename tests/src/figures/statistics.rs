//! The spans of a trace, and the spread of a list of times.

use crate::trace::Trace;

pub fn percentile(mut figures: Vec<f64>, share: f64) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[((figures.len() - 1) as f64 * share).round() as usize]
}

pub fn spread(figures: Vec<f64>) -> String {
    let [median, p99, most] = [0.5, 0.99, 1.0].map(|share| percentile(figures.clone(), share));
    format!("median {median:.2} ms, p99 {p99:.2} ms, most {most:.2} ms, n = {}", figures.len())
}

/// From each `from` edge to the first `to` edge after it, if that comes before the next `from`.
pub fn spans(trace: &Trace, from: &str, to: &str) -> Vec<f64> {
    let mut open = None;
    let mut spans = Vec::new();
    for edge in &trace.edges {
        if edge.word() == from {
            open = Some(edge.at_ms);
        } else if edge.word() == to {
            spans.extend(open.take().map(|start| edge.at_ms - start));
        }
    }
    spans
}

//! How far the true edges may lie from those in a capture, and what that leaves open.

use std::collections::BTreeMap;

use super::place::edges_of;
use paneld_model::check::{Finding, Rule, Verdict};
use paneld_model::sequence::{Edge, Signal};
use paneld_model::{Limit, Panel};

#[derive(Default)]
pub(super) struct Slack {
    pub tick_ns: u64,
    /// The longest that a running VIDEO clock was still. The video may outlast it by as much.
    pub video_ns: u64,
    /// The slack of the PWM's last fall and of its last rise.
    pub pwm_ns: [u64; 2],
    /// The slack of the last rise and fall of each rail that is captured as a voltage.
    pub ramps_ns: BTreeMap<Edge, u64>,
}

impl Slack {
    pub fn new(tick_ns: u64) -> Self {
        Self { tick_ns, ..Self::default() }
    }

    /// Whether a time misses its window by less than the capture can resolve.
    pub fn is_too_close_to_call(&self, panel: &Panel, finding: &Finding) -> bool {
        let (Some(margin), Some((_, Limit { unit: "ms", .. }))) =
            (finding.margin(), &finding.measured)
        else {
            return false;
        };
        let edges = edges_of(panel, finding.rule);
        let of_ramp = |edge: &Edge| self.ramps_ns.get(edge).map_or(0.0, |ns| *ns as f64);
        let of_ramps_ns: f64 = edges.iter().flatten().map(of_ramp).sum();
        let of_lines_ns = self.tick_ns.max(self.of_toggling_ns(finding, edges));
        finding.verdict != Verdict::Kept
            && (-margin * 1e6).round() < of_lines_ns as f64 + of_ramps_ns
    }

    /// How much of a miss could be made up by a video or a PWM that outlasted its edges.
    fn of_toggling_ns(&self, finding: &Finding, edges: Option<[Edge; 2]>) -> u64 {
        if finding.rule == Rule::VideoGap {
            return self.video_ns;
        }
        let Some([from, to]) = edges else { return 0 };
        let is_too_long = finding.verdict == Verdict::AboveMaximum;
        let slack_ns = |edge: Edge, would_help: bool| match edge.signal {
            Signal::Video if would_help => self.video_ns,
            Signal::Pwm if would_help => self.pwm_ns[usize::from(edge.on)],
            _ => 0,
        };
        // The true rise can only be earlier than it looks, and the true fall only later.
        slack_ns(from, from.on != is_too_long) + slack_ns(to, to.on == is_too_long)
    }
}

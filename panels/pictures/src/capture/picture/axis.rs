//! An even axis of time, with round figures along it.

use crate::svg::{FAINT, GUIDE, text, text_px};
use paneld_model::text::figure;

const LEAST_TICK_PITCH_PX: f64 = 56.0;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// In the capture's own time. The second is the later.
    pub ends_ms: [f64; 2],
    pub left_px: f64,
    pub width_px: f64,
    /// The time that is labelled 0.
    pub zero_ms: f64,
}

impl Axis {
    /// A time that is out of view gets the nearer end.
    pub fn x(&self, at_ms: f64) -> f64 {
        let [start_ms, end_ms] = self.ends_ms;
        self.left_px + self.width_px * ((at_ms - start_ms) / (end_ms - start_ms)).clamp(0.0, 1.0)
    }

    pub fn right_px(&self) -> f64 {
        self.left_px + self.width_px
    }

    /// Grid lines from `top` to `bottom`, with their labels below.
    pub fn grid(&self, top: f64, bottom: f64) -> String {
        let [start_ms, end_ms] = self.ends_ms.map(|end_ms| end_ms - self.zero_ms);
        let least_ms = (end_ms - start_ms) * LEAST_TICK_PITCH_PX / self.width_px;
        // A search, since a logarithm would make `panelctl` load libm at every start.
        let mut round_steps_ms =
            (-12..=15).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
        let step_ms = round_steps_ms.find(|it| *it >= least_ms).unwrap_or(least_ms);
        let (unit, unit_ms) = match step_ms {
            ..1e-4 => ("ns", 1e-6),
            ..0.1 => ("µs", 1e-3),
            ..500.0 => ("ms", 1.0),
            _ => ("s", 1e3),
        };
        let (mut lines, mut labels, mut free_px) = (String::new(), String::new(), 0.0);
        for count in 0..=(self.width_px / LEAST_TICK_PITCH_PX) as u32 {
            let at_ms = ((start_ms / step_ms).ceil() + f64::from(count)) * step_ms;
            if at_ms > end_ms {
                break;
            }
            let (x, label) =
                (self.x(self.zero_ms + at_ms), format!("{} {unit}", figure(at_ms / unit_ms)));
            lines += &format!("M{x:.1} {top}V{bottom}");
            if x - text_px(&label) / 2.0 >= free_px {
                free_px = x + text_px(&label) / 2.0;
                let style = " font-size=\"10\" text-anchor=\"middle\"";
                labels += &text([x, bottom + 12.0], FAINT, style, &label);
            }
        }
        format!("<path d=\"{lines}\" stroke=\"{GUIDE}\" stroke-width=\"0.6\"/>\n{labels}")
    }
}

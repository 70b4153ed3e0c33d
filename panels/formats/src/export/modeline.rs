//! Modelines for xorg.conf and `xrandr --newmode`.

use super::subject::{Exported, Subject, remarks_on};
use paneld_model::mode::distinct_names;

pub(super) fn write(subject: &Subject) -> Exported {
    let sign = |positive| if positive { '+' } else { '-' };
    let mut text = format!("# {}, the preferred mode first\n", subject.panel.id);
    let modes = subject.solutions.iter().map(|solution| &solution.mode);
    for (name, mode) in distinct_names(modes.clone()).iter().zip(modes) {
        text += &format!(
            "Modeline \"{name}\" {}.{:03}  {} {} {} {}  {} {} {} {}  {}hsync {}vsync\n",
            mode.clock_khz / 1000,
            mode.clock_khz % 1000,
            mode.hdisplay,
            mode.hsync_start,
            mode.hsync_end,
            mode.htotal,
            mode.vdisplay,
            mode.vsync_start,
            mode.vsync_end,
            mode.vtotal,
            sign(mode.hsync_positive),
            sign(mode.vsync_positive),
        );
    }
    let remarks = subject.solutions.iter().flat_map(remarks_on).collect();
    Exported { bytes: text.into_bytes(), remarks }
}

//! Panels with sequences of our own making, by hand or at random.

use paneld_model::{Diagnostic, Panel, Source};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

const HEAD: &str = r#"
id = "made-up"
screen = { section = "1", grade = "stated", pixels = [1366, 768], data_mappings = ["vesa-24"], ambient_c = { min = 0, max = 50 } }
timing = { section = "2", grade = "stated", clock_mhz = [60, 76, 88], htotal = [1436, 1560, 1936], vtotal = [778, 806, 888] }
pins.RPF = { section = "3", grade = "stated", option = "rotate" }
[sequence]
section = "4"
grade = "stated"
"#;

/// The rows that every panel must have, with room for a chain of rails.
pub const USUAL_ROWS: &str = "vcc_to_video_ms = { min = 0 }
video_to_backlight_ms = { min = 100 }
backlight_off_to_video_off_ms = { min = 50 }
video_off_to_vcc_off_ms = { min = 0 }
vcc_off_time_ms = { min = 300 }";

/// `rows` are lines of `[sequence]`. Each span is like `VCC on, VGL on, min = 20`. A signal whose
/// name begins with V is declared as a rail, and any other as a control.
pub fn panel_with(rows: &str, spans: &[&str]) -> Result<Panel, Diagnostic> {
    let (mut text, mut declared) = (format!("{HEAD}{rows}\n"), Vec::new());
    for span in spans {
        let [from, to, limit] = span.splitn(3, ", ").collect::<Vec<_>>()[..] else {
            panic!("{span}")
        };
        text += &format!("[[sequence.span]]\nfrom = '{from}'\nto = '{to}'\nms = {{ {limit} }}\n");
        declared.extend([from, to].map(|edge| edge.split(' ').next().unwrap()));
    }
    declared.retain(|name| !["VCC", "VBL", "VIDEO", "PWM", "BLON"].contains(name));
    declared.sort_unstable();
    declared.dedup();
    for name in declared {
        text += &format!(
            "[signals.{name}]\nkind = '{}'\n",
            if name.starts_with('V') { "rail" } else { "control" }
        );
    }
    Panel::parse(Source::new("made up", text))
}

fn limit() -> impl Strategy<Value = String> {
    let room = proptest::option::weighted(0.3, select(&[10, 50, 200, 600]));
    (select(&[0, 1, 10, 30, 120]), room).prop_map(|(min, room)| match room {
        Some(room) => format!("min = {min}, max = {}", min + room),
        None => format!("min = {min}"),
    })
}

fn span() -> impl Strategy<Value = String> {
    let signal =
        || select(&["VCC", "VBL", "VIDEO", "PWM", "BLON", "V1", "V2", "V3", "RESET", "DISP"]);
    let ways = prop_oneof![5 => Just(["on", "on"]), 4 => Just(["off", "off"]), 1 => Just(["off", "on"]), 1 => Just(["on", "off"])];
    (signal(), signal(), ways, limit())
        .prop_map(|(from, to, [start, end], limit)| format!("{from} {start}, {to} {end}, {limit}"))
}

/// Random spans are added one by one, and each stays unless the file is refused with it.
pub fn panel(runner: &mut TestRunner) -> Panel {
    let candidates = (limit(), limit(), proptest::collection::vec(span(), 1..24));
    let (up, down, candidates) = candidates.new_tree(runner).unwrap().current();
    let rows = USUAL_ROWS
        .replacen("min = 0", &up, 1)
        .replace("vcc_off_ms = { min = 0", &format!("vcc_off_ms = {{ {down}"));
    let (mut spans, mut last_accepted) = (Vec::new(), None);
    for candidate in &candidates {
        spans.push(candidate.as_str());
        match panel_with(&rows, &spans) {
            Ok(panel) => last_accepted = Some(panel),
            Err(_) => drop(spans.pop()),
        }
    }
    last_accepted.unwrap_or_else(|| panel_with(&rows, &[]).unwrap())
}

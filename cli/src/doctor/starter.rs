//! The text of a board file to begin with. What is only a guess is marked, or written as a comment
//! where a wrong guess could switch anything.

use paneld_devices::shipped::{ShippedBacklight, ShippedPanel, ShippedPwm};
use paneld_panels::diagram::Cycle;
use paneld_panels::sequence::{Edge, Signal};
use paneld_panels::spec::{Frequency, Interface};
use paneld_panels::text::figure;
use paneld_panels::{Limit, Panel};

use super::freeing::Freed;
use super::site::Site;
use super::starter_pins::{self, PANEL_ENABLE};
use super::toml_text::{comment, guessed, key, string, with_note};

/// Shown for a rail's rise or fall, where the panel allows it.
const EXAMPLE_RAMP_MS: f64 = 10.0;

pub struct Starter<'a> {
    pub site: &'a Site<'a>,
    /// The panel, and the id or path by which the file names it.
    pub panel: Option<(&'a Panel, &'a str)>,
    pub freed: &'a Freed,
    /// Comments for the head of the file.
    pub remarks: Vec<String>,
    /// The names of the windows that nobody keeps, for which paneld would refuse to start.
    pub unkept: Vec<String>,
}

impl Starter<'_> {
    pub fn text(&self) -> String {
        let mut lines: Vec<String> = self.remarks.iter().map(|remark| comment(remark)).collect();
        lines.push("format = 1".to_owned());
        lines.push(match self.panel {
            Some((_, name)) => format!("panel = {}", string(name)),
            None => with_note("# panel = \"\"".to_owned(), "an id, or the path of a panel file"),
        });
        let pins = starter_pins::table(self.site, self.panel(), self.freed);
        lines.extend([self.display(), self.power(), pins, self.backlight()].concat());
        if self.freed.panel_enable.is_some() {
            let note = "It goes on after VCC and before the video, as under the kernel.";
            lines
                .push(format!("\n{}\n[signals.{PANEL_ENABLE}]\nkind = \"control\"", comment(note)));
        }
        lines.join("\n")
    }

    fn panel(&self) -> Option<&Panel> {
        self.panel.map(|(panel, _)| panel)
    }

    fn display(&self) -> Vec<String> {
        let mut lines = vec!["\n[display]".to_owned()];
        if let Some((card, connector)) = self.site.output {
            lines.extend(card.names.first().map(|name| device_entry(name)));
            let entry = format!("connector = {}", string(&connector.name));
            let kind = |name: &str| name.split('-').next().map(String::from);
            let alike = card.connectors.iter().filter(|it| kind(&it.name) == kind(&connector.name));
            lines.push(match alike.count() {
                1 => entry,
                _ => guessed(entry, "the card has more than one of this kind"),
            });
        }
        let link = self.site.node.as_ref().and_then(ShippedPanel::link).unwrap_or_default();
        if self.panel().is_none_or(|panel| panel.screen.interface == Interface::Lvds) {
            lines.push(match link.data_mapping {
                Some(mapping) => format!("data_mapping = \"{mapping}\""),
                None => guessed(
                    "# data_mapping = \"vesa-24\"".to_owned(),
                    "no device tree says what the SoC sends",
                ),
            });
        }
        let width = self.panel().map(|panel| panel.screen.width);
        if width.zip(link.pads_width_to).is_some_and(|(width, to)| !width.is_multiple_of(to)) {
            let entry = "# accept_padded_width = true".to_owned();
            lines.push(guessed(entry, "only if the panel ignores the pixels that this SoC adds"));
        }
        lines
    }

    fn power(&self) -> Vec<String> {
        let mut lines = [vec!["\n[power]".to_owned()], ramps(self.panel())].concat();
        let entry = "# off_since_boot = true".to_owned();
        lines.push(with_note(entry, "a sooner picture, if nothing powers the panel before paneld"));
        if !self.unkept.is_empty() {
            let names: Vec<String> = self.unkept.iter().map(|name| string(name)).collect();
            let entry = format!("# accept_unkept = [{}]", names.join(", "));
            lines.push(guessed(entry, "this runs the panel outside its datasheet"));
        }
        lines
    }

    fn backlight(&self) -> Vec<String> {
        let times_pwm = self.panel().is_some_and(|panel| panel.graph.has_window_at(Signal::Pwm));
        let header = "\n[backlight]".to_owned();
        let note = "this panel times its PWM, which paneld can do only with `pwm` and BLON";
        let mut lines = vec![if times_pwm { with_note(header, note) } else { header }];
        match (&self.freed.light, self.site.node.as_ref().and_then(ShippedPanel::backlight)) {
            (Some(light), _) => {
                lines.extend(
                    light.pwm.iter().flat_map(|pwm| self.pwm(pwm, light.has_falling_levels)),
                );
            }
            (None, Some(backlight)) => lines.extend(self.kernel_backlight(&backlight)),
            (None, None) => lines.extend(self.possible_dimmers()),
        }
        lines
    }

    fn kernel_backlight(&self, backlight: &ShippedBacklight) -> Vec<String> {
        let entry = device_entry(&self.site.backlight_name(&backlight.node));
        let mut lines = vec![match backlight.is_linked {
            true => entry,
            false => guessed(entry, "the panel's node does not name it, but there is no other"),
        }];
        if backlight.has_falling_levels {
            let entry = "# device_active_low = true".to_owned();
            lines.push(guessed(entry, "its levels fall, as behind an inverter"));
        }
        lines
    }

    /// Each PWM chip and backlight device that could be the panel's, as a comment.
    fn possible_dimmers(&self) -> Vec<String> {
        let machine = self.site.machine;
        let in_tree = self.site.node.as_ref().map(ShippedPanel::unclaimed_backlights);
        let devices: Vec<String> = match in_tree.filter(|nodes| !nodes.is_empty()) {
            Some(nodes) => nodes.iter().map(|it| self.site.backlight_name(it)).collect(),
            None => machine.backlights.iter().map(|it| it.name.clone()).collect(),
        };
        let pwm = |chip| format!("pwm = {{ chip = {}, channel = 0 }}", string(chip));
        let choices = machine.pwms.iter().map(|chip| pwm(&chip.parent));
        let choices = choices.chain(devices.iter().map(|name| device_entry(name)));
        choices.map(|entry| guessed(format!("# {entry}"), "is this the panel's?")).collect()
    }

    fn pwm(&self, pwm: &ShippedPwm, has_falling_levels: bool) -> Vec<String> {
        let flag = if pwm.is_inverted == has_falling_levels { "" } else { ", active_low = true" };
        let entry =
            format!("pwm = {{ chip = {}, channel = {}{flag} }}", string(&pwm.chip), pwm.channel);
        let mut lines = vec![match has_falling_levels {
            true => {
                guessed(entry, "the tree's levels fall, so an inverter is taken to lie behind it")
            }
            false => entry,
        }];
        // The board's own LED driver or filter was made for the tree's frequency.
        let hz = 1e9 / f64::from(pwm.period_ns);
        let input = self.panel().and_then(|panel| panel.backlight.dimming.first());
        let is_allowed = match input.map(|input| &input.frequency_hz) {
            Some(Frequency::Within(limit)) => limit.holds(hz),
            Some(Frequency::FrameRate) => false,
            _ => (1.0..=1e6).contains(&hz),
        };
        lines.extend(is_allowed.then(|| format!("frequency_hz = {}", figure(hz))));
        lines
    }
}

fn device_entry(name: &str) -> String {
    format!("device = {}", string(name))
}

/// VCC's rise and fall, those of each declared rail, and any other that the panel limits.
fn ramps(panel: Option<&Panel>) -> Vec<String> {
    let mut lines =
        vec![comment("Measure these. Left out, each is the slowest that the panel allows.")];
    let Some(panel) = panel else {
        lines.extend([true, false].map(|on| ramp("VCC", on, None)));
        return lines;
    };
    let cycle = Cycle::new(panel);
    for &signal in panel.graph.signals().iter().filter(|signal| panel.graph.is_rail(**signal)) {
        for on in [true, false] {
            let row = cycle.rows().iter().find(|row| row.ramp == Some(Edge { signal, on }));
            if signal != Signal::Vbl || row.is_some() {
                lines.push(ramp(signal.name(panel), on, row.map(|row| row.limit)));
            }
        }
    }
    lines
}

fn ramp(rail: &str, on: bool, limit: Option<&Limit>) -> String {
    let name = format!("{}_{}_ms", rail.to_lowercase(), if on { "rise" } else { "fall" });
    let narrower = limit.filter(|limit| !limit.holds(EXAMPLE_RAMP_MS));
    let ms = narrower.map_or(EXAMPLE_RAMP_MS, |limit| limit.max.unwrap_or(2.0 * limit.lowest()));
    let window = limit.map_or(String::new(), |limit| format!("    # {}", limit.range()));
    format!("# {} = {ms}{window}", key(&name))
}

#[cfg(test)]
mod tests {
    use paneld_panels::{Board, Source, catalog};

    use super::*;
    use crate::doctor::machine::Machine;

    fn starter(id: &str) -> String {
        let (machine, panel) = (Machine::default(), catalog::find(id).expect("a panel"));
        let site = Site {
            machine: &machine,
            output: None,
            node: None,
            rivals: vec![],
            free_lines: vec![],
        };
        let (panel, freed) = (Some((&panel, id)), &Freed::default());
        Starter { site: &site, panel, freed, remarks: vec![], unkept: vec![] }.text()
    }

    #[test]
    fn a_starter_opens_once_its_required_lines_and_its_ramps_are_filled_in() {
        let fixture = "../panels/tests/sequences/four-rails.toml".to_owned();
        let ids = catalog::built_in().expect("they parse").into_iter().map(|panel| panel.id);
        for id in ids.chain([fixture]) {
            let fill_in = |(number, line): (usize, &str)| match line.strip_prefix("# ") {
                Some(rest) if rest.contains("# required") || rest.contains("_ms = ") => {
                    rest.replace("line = 0", &format!("line = {number}")) + "\n"
                }
                _ => format!("{line}\n"),
            };
            let text: String = starter(&id).lines().enumerate().map(fill_in).collect();
            let board = Board::parse(Source::new("starter", &text));
            assert!(board.is_ok(), "{board:?}\n{text}");
        }
    }

    #[test]
    fn a_starter_asks_only_for_what_the_panel_has() {
        let (rgb, lvds) = (starter("at070tn92"), starter("n156hge-lg1"));
        assert!(rgb.contains("# avdd_fall_ms = ") && !rgb.contains("reset_rise_ms"), "{rgb}");
        assert!(!rgb.contains("data_mapping") && !rgb.contains("times its PWM"), "{rgb}");
        assert!(lvds.contains("data_mapping") && lvds.contains("times its PWM"), "{lvds}");
    }
}

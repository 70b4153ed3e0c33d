//! What is wrong between a board file and this machine, and how to mend it.

use std::path::Path;

use nix::unistd::{AccessFlags, access};
use paneld_devices::{Trouble, card, dimmer, gpio, sensor};
use paneld_panels::Board;
use paneld_panels::board::Output;
use serde::{Serialize, Serializer};

use super::Machine;

const DAEMON_PROCESS: &str = "paneld";

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Fine,
    Warning,
    Problem,
}

impl Severity {
    pub fn word(self) -> &'static str {
        match self {
            Self::Fine => "ok",
            Self::Warning => "warning",
            Self::Problem => "problem",
        }
    }
}

impl Serialize for Severity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.word())
    }
}

#[derive(Serialize)]
pub struct Finding {
    pub severity: Severity,
    pub message: String,
}

impl Finding {
    fn fine(message: String) -> Self {
        Self { severity: Severity::Fine, message }
    }

    pub fn warning(message: String) -> Self {
        Self { severity: Severity::Warning, message }
    }

    pub fn problem(message: String) -> Self {
        Self { severity: Severity::Problem, message }
    }
}

impl From<Trouble> for Finding {
    fn from(trouble: Trouble) -> Self {
        Self::problem(trouble.diagnostic.one_line())
    }
}

pub fn board(board: &Board, machine: &Machine) -> Vec<Finding> {
    let mut findings = vec![Finding::fine(format!(
        "{} is a board file for {}",
        board.source.name, board.panel.id
    ))];
    findings.extend(board.warnings.iter().map(|warning| Finding::warning(warning.one_line())));
    findings.extend(display(board, &machine.chips).unwrap_or_else(|trouble| vec![trouble.into()]));
    for (line, place) in gpio::locate_all(board, &machine.chips) {
        let examined = place.and_then(|place| {
            let is_ours = place.is_daemons();
            if !is_ours {
                place.check_free(board, line)?;
            }
            let held = if is_ours { ", held by paneld" } else { "" };
            Ok(Finding::fine(format!(
                "{} is line {} of {}{held}",
                line.pin,
                place.offset,
                place.chip.display()
            )))
        });
        findings.push(examined.unwrap_or_else(Finding::from));
    }
    findings.push(dimming(board).unwrap_or_else(Finding::from));
    findings.extend(board.sensor.as_ref().map(|it| match sensor::read_celsius(it) {
        Ok(celsius) => Finding::fine(format!("the sensor reads {celsius:.1} C")),
        Err(reason) => Finding::warning(reason),
    }));
    findings
}

fn if_writable(path: &Path, fine: String) -> Finding {
    match access(path, AccessFlags::W_OK) {
        Ok(()) => Finding::fine(fine),
        Err(error) => Finding::problem(format!(
            "this user cannot write to {} ({}); run as root or as the user paneld, with the udev rules installed",
            path.display(),
            error.desc()
        )),
    }
}

fn display(board: &Board, chips: &[gpio::Chip]) -> Result<Vec<Finding>, Trouble> {
    let (card, connector) = card::locate(board)?;
    let (name, path, id) = (&connector.name, card.path.display(), &board.panel.id);
    let mut findings = vec![if_writable(&card.path, format!("the connector is {name} of {path}"))];

    let masters = card::masters(&card.path);
    let is_daemons = masters.iter().any(|master| master.starts_with(DAEMON_PROCESS));
    let lines_are_daemons = chips
        .iter()
        .flat_map(|chip| chip.lines.iter().flatten())
        .any(|line| line.holder.as_deref() == Some(gpio::CONSUMER));
    if !masters.is_empty() && !is_daemons {
        let who = masters.join(" or ");
        findings.push(if lines_are_daemons {
            Finding::fine(format!("{who} is DRM master of {path}, with paneld watching"))
        } else {
            Finding::problem(format!("{who} is DRM master of {path}; stop it, or have it start after paneld (see docs/media-ui.md)"))
        });
    }

    let size = format!("{}x{}", board.panel.screen.width, board.panel.screen.height);
    let mend = format!("describe the panel with `panelctl export {id} --format dts`");
    match connector.modes.as_slice() {
        [only] if *only != size => findings.push(Finding::problem(format!(
            "{name} has the one fixed mode {only}, and the panel is {size}; the driver will overrule our mode, so {mend}"
        ))),
        [_] => findings.push(Finding::warning(format!(
            "{name} has one fixed mode, which many drivers run whatever is asked; if `panelctl status` warns of a clock mismatch, {mend}"
        ))),
        _ => {}
    }
    let console = Path::new("/sys/class/drm")
        .join(card.path.file_name().unwrap_or_default())
        .join("device/graphics");
    if console.exists() {
        findings.push(Finding::warning(
            "the kernel's framebuffer console can start the video while paneld is stopped; boot with drm_kms_helper.fbdev_emulation=0".to_owned(),
        ));
    }
    Ok(findings)
}

fn dimming(board: &Board) -> Result<Finding, Trouble> {
    Ok(match &board.backlight.output {
        Some(Output::Pwm { chip, channel, .. }) => {
            let chip = dimmer::locate_pwm(board, chip, *channel)?;
            let duty = chip.path.join(format!("pwm{channel}/duty_cycle"));
            let needed = if duty.exists() { duty } else { chip.path.join("export") };
            if_writable(&needed, format!("the PWM is channel {channel} of {}", chip.name))
        }
        Some(Output::Class(name)) => {
            let device = dimmer::locate_backlight(board, name)?;
            if_writable(
                &device.path.join("brightness"),
                format!("the backlight is {}", device.name),
            )
        }
        None => Finding::warning(
            "[backlight] has no `pwm` or `device`, so the brightness cannot be set".to_owned(),
        ),
    })
}

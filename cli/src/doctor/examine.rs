//! What is wrong between a board file and this machine, and how to mend it.

use std::path::Path;

use nix::unistd::{AccessFlags, access};
use paneld_devices::levels::Levels;
use paneld_devices::soc::Soc;
use paneld_devices::{Trouble, card, console, dimmer, gpio, sensor};
use paneld_panels::Board;
use paneld_panels::board::{Line, Output, VccSwitch};
use paneld_panels::limit::in_milliseconds;
use paneld_panels::sequence::{Edge, Signal};
use paneld_panels::spec::Interface;
use paneld_panels::text::figure;

use super::finding::Finding;
use super::machine::Machine;

const DAEMON_PROCESS: &str = "paneld";

pub struct Examined {
    pub findings: Vec<Finding>,
    /// The board as the device tree completes it, as far as it does.
    pub fitted: Board,
}

/// The findings that need no device. `fitted` is a board that the device tree has completed.
pub fn file(fitted: &Board) -> Vec<Finding> {
    let contradictions = fitted.contradictions.iter().map(|it| Finding::problem(it.one_line()));
    let mut findings: Vec<_> = contradictions.collect();
    let unsure_windows = fitted.check_windows().unwrap_or_else(|refusal| {
        findings.push(Finding::problem(refusal.one_line()));
        Vec::new()
    });
    let warnings = fitted.warnings.iter().chain(&unsure_windows);
    findings.extend(warnings.map(|warning| Finding::warning(warning.one_line())));
    findings
}

pub fn board(board: &Board, machine: &Machine) -> Examined {
    let (name, id) = (&board.source.name, &board.panel.id);
    let mut findings = vec![Finding::fine(format!("{name} is a board file for {id}"))];
    let mut fitted = board.clone();
    let of_display = display(&mut fitted, &machine.chips);
    findings.extend(file(&fitted));
    findings.extend(of_display.unwrap_or_else(|trouble| vec![trouble.into()]));
    for (line, place) in gpio::locate_all(board, &machine.chips) {
        let examined = place.and_then(|place| gpio_line(board, line, &place));
        findings.push(examined.unwrap_or_else(Finding::from));
    }
    findings.extend(declared_rails(board));
    findings.extend(dimming(board).unwrap_or_else(|trouble| vec![trouble.into()]));
    findings.extend(board.sensor.as_ref().map(|it| match sensor::read_celsius(it) {
        Ok(celsius) => Finding::fine(format!("the sensor reads {celsius:.1} C")),
        Err(reason) => Finding::warning(reason),
    }));
    Examined { findings, fitted }
}

fn gpio_line(board: &Board, line: &Line, place: &gpio::Place) -> Result<Finding, Trouble> {
    if !place.is_daemons() {
        place.check_free(board, line)?;
    }
    let held = if place.is_daemons() { ", held by paneld" } else { "" };
    let (pin, offset, chip) = (&line.pin, place.offset, place.chip.display());
    Ok(Finding::fine(format!("{pin} is line {offset} of {chip}{held}")))
}

/// Shows the rise and fall times that paneld uses. Where the file leaves one out, the default may
/// be far slower than the real rail.
fn declared_rails(board: &Board) -> impl Iterator<Item = Finding> {
    let graph = &board.panel.graph;
    let declared = (0..graph.declared().len()).map(Signal::Declared);
    declared.filter(|it| graph.is_rail(*it) && board.wiring.line(*it).is_some()).map(|signal| {
        let ms = |on| figure(in_milliseconds(board.power.ramps.of(Edge { signal, on })));
        let (name, rise, fall) = (graph.name(signal), ms(true), ms(false));
        Finding::fine(format!("{name} is taken to rise in {rise} ms and to fall in {fall} ms"))
    })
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

/// It also replaces `board` with what the device tree makes of it.
fn display(board: &mut Board, chips: &[gpio::Chip]) -> Result<Vec<Finding>, Trouble> {
    let (card, connector) = card::locate(board)?;
    let (name, path) = (&connector.name, card.path.display());
    let mut findings = vec![if_writable(&card.path, format!("the connector is {name} of {path}"))];
    findings.extend(other_master(&card.path, chips));

    let soc = Soc::behind(board, &card, &connector);
    let misfit = soc.fit(board).map(|fitted| *board = fitted).err();
    findings.extend(device_tree(board, &soc, misfit));
    findings.extend(listed_modes(board, &connector, &soc));
    findings.extend(kernel_console(board, &card));
    Ok(findings)
}

/// Another DRM master is a problem only if paneld has yet to start.
fn other_master(card_path: &Path, chips: &[gpio::Chip]) -> Option<Finding> {
    let masters = card::masters(card_path);
    if masters.is_empty() || masters.iter().any(|master| master.starts_with(DAEMON_PROCESS)) {
        return None;
    }
    let mut lines = chips.iter().flat_map(|chip| chip.lines.iter().flatten());
    // A board may give paneld no line to hold.
    let is_daemon_running = lines.any(|line| line.holder.as_deref() == Some(gpio::CONSUMER))
        || card::is_open_in(card_path, DAEMON_PROCESS);
    let (who, path) = (masters.join(" or "), card_path.display());
    Some(if is_daemon_running {
        Finding::fine(format!("{who} is DRM master of {path}, with paneld watching"))
    } else {
        Finding::problem(format!(
            "{who} is DRM master of {path}; stop it, or have it start after paneld (see docs/media-ui.md)"
        ))
    })
}

fn kernel_console(board: &Board, card: &card::Card) -> Option<Finding> {
    let framebuffer = console::framebuffer(card)?;
    let harm = match board.wiring.vcc_switch.value {
        VccSwitch::Line => "runs video into it from boot until paneld starts, while VCC is off",
        _ => {
            "starts it at boot, where the kernel lights a linked backlight without the datasheet's wait"
        }
    };
    Some(Finding::warning(format!(
        "the kernel's console ({framebuffer}) is on the panel, and {harm}; {}",
        console::REMEDY
    )))
}

fn device_tree(board: &Board, soc: &Soc, misfit: Option<Trouble>) -> Vec<Finding> {
    let fits = misfit.is_none() && board.contradictions.is_empty();
    let complaint = soc.backlight_complaint().filter(|_| misfit.is_none()).map(Finding::problem);
    let mut findings: Vec<Finding> =
        misfit.map(Finding::from).into_iter().chain(complaint).collect();
    let Some(link) = &soc.link else { return findings };
    let (node, links) = (&link.node, link.links);
    match link.data_mapping {
        Some(mapping) if fits => findings
            .push(Finding::fine(format!("the SoC sends {mapping} on {links} link(s) to {node}"))),
        Some(_) => {}
        None if board.lvds_mapping().is_none() => {}
        None => findings.push(Finding::warning(format!(
            "the device tree gives {node} no data-mapping, so the SoC is taken to send {}; check that against the panel's driver",
            board.display.data_mapping
        ))),
    }
    findings
}

fn listed_modes(board: &Board, connector: &card::Connector, soc: &Soc) -> Option<Finding> {
    let (name, screen) = (&connector.name, &board.panel.screen);
    let size = format!("{}x{}", screen.width, screen.height);
    let export = format!("panelctl export {} --format dts", board.panel.id);
    let mend = match screen.interface {
        Interface::Lvds | Interface::Rgb => format!("describe the panel with `{export}`"),
        // The kernel has no node that holds the timing of any other panel.
        _ => format!("give it the EDID from `panelctl export {} --format edid`", board.panel.id),
    };
    match connector.modes.as_slice() {
        // Until it is first probed, a connector's status is unknown and its list is empty.
        [] if soc.link.is_some() && connector.status == "connected" => {
            Some(Finding::warning(format!(
                "{name} lists no mode, since the driver refuses the device tree's, so most media UIs will not start; write one that it takes with `{export} --max-clock-khz KHZ`"
            )))
        }
        [only] if *only != size => Some(Finding::problem(format!(
            "{name} has the one fixed mode {only}, and the panel is {size}; the driver will overrule our mode, so {mend}"
        ))),
        _ if soc.replaces_mode => Some(Finding::warning(format!(
            "the driver of {name} sends only the device tree's mode, so the rate cannot be changed; choose it with `{export} --rate RATE`"
        ))),
        [_] if soc.link.is_none() => Some(Finding::warning(format!(
            "{name} has one fixed mode, which many drivers run whatever is asked; if `panelctl status` warns of a clock mismatch, {mend}"
        ))),
        _ => None,
    }
}

fn dimming(board: &Board) -> Result<Vec<Finding>, Trouble> {
    Ok(match &board.backlight.output {
        Some(Output::Pwm { chip, channel, .. }) => {
            let chip = dimmer::locate_pwm(board, chip, *channel)?;
            let duty = chip.path.join(format!("pwm{channel}/duty_cycle"));
            let needed = if duty.exists() { duty } else { chip.path.join("export") };
            vec![if_writable(&needed, format!("the PWM is channel {channel} of {}", chip.name))]
        }
        Some(Output::Class(name)) => {
            let device = dimmer::locate_backlight(board, name)?;
            let levels = Levels::of(board, &device)?;
            let fine = format!("the backlight is {}", device.name);
            let mut findings = vec![if_writable(&device.path.join("brightness"), fine)];
            findings.extend(levels.doubts.into_iter().map(Finding::warning));
            findings.extend(levels.wrong_frequency.map(Finding::problem));
            findings.extend(restored_by_systemd(&device.name).map(Finding::warning));
            findings
        }
        None => vec![Finding::warning(
            "[backlight] has no `pwm` or `device`, so the brightness cannot be set".to_owned(),
        )],
    })
}

/// systemd writes a saved brightness to every backlight at boot, whatever the panel allows.
fn restored_by_systemd(device: &str) -> Option<String> {
    let unit = format!("systemd-backlight@backlight:{device}.service");
    let is_installed = Path::new("/lib/systemd/system/systemd-backlight@.service").exists();
    let is_masked = [&unit, "systemd-backlight@.service"]
        .iter()
        .any(|name| Path::new("/etc/systemd/system").join(name).is_symlink());
    (is_installed && !is_masked).then(|| {
        format!("systemd restores a brightness of its own to {device} at boot; run `systemctl mask {unit}`")
    })
}

/// The backlights that the kernel lights as it boots. One that the board file does not name may be
/// another screen's.
pub fn lit_at_boot(board: Option<&Board>, machine: &Machine) -> Vec<Finding> {
    let ours = board.and_then(|board| match &board.backlight.output {
        Some(Output::Class(name)) => dimmer::locate_backlight(board, name).ok(),
        _ => None,
    });
    let finding = |device: &dimmer::Dimmer| {
        let is_ours = ours.as_ref().is_some_and(|ours| ours.name == device.name);
        device.lights_at_boot().map(if is_ours { Finding::problem } else { Finding::warning })
    };
    machine.backlights.iter().filter_map(finding).collect()
}

//! Reading every output and the video from the hardware, when an engine starts. It moves nothing.

use paneld_model::Mode;
use paneld_model::board::Mover;
use paneld_model::sequence::Signal;

use super::alarms::FaultKind;
use super::core::Core;
use crate::hardware::{self, Devices, Video};

/// What the hardware says.
pub struct Survey {
    pub levels: Vec<(Signal, bool)>,
    pub video: Option<Mode>,
    /// The signals that could not be read, so that their levels are guesses.
    pub unread: Vec<Signal>,
    /// The lines whose readings prove nothing, so that their levels are guesses too.
    pub untrusted: Vec<Signal>,
}

impl Survey {
    pub fn is_surely_on(&self, signal: Signal) -> bool {
        self.levels.contains(&(signal, true)) && !self.untrusted.contains(&signal)
    }

    /// Whether nothing shows that the panel has had power. A pull-up alone holds an option pin
    /// high, and many bootloaders start every PWM.
    pub fn is_untouched(&self) -> bool {
        self.levels.iter().all(|(signal, on)| !on || matches!(signal, Signal::Pin(_) | Signal::Pwm))
    }
}

/// What cannot be read, or reads so that it cannot be trusted, counts as on. It is then switched
/// off in its turn.
pub fn survey(core: &mut Core, devices: &mut dyn Devices) -> Survey {
    let (mut levels, mut unread, mut untrusted) = (Vec::new(), Vec::new(), Vec::new());
    for signal in hardware::outputs(&core.board) {
        let level = devices.read_level(signal).unwrap_or_else(|error| {
            let fault =
                if signal == Signal::Pwm { FaultKind::DimmerFailed } else { FaultKind::GpioFailed };
            core.alarms.raise_error(fault, &error);
            unread.push(signal);
            Some(true)
        });
        untrusted.extend(level.is_none().then_some(signal));
        levels.push((signal, level.unwrap_or(true)));
    }
    // A duty of 0 is a brightness like any other on some inputs, and no reason to put the lamps
    // out.
    let is_guessed = unread.iter().chain(&untrusted).any(|signal| *signal == Signal::Backlight);
    let is_lit = levels.contains(&(Signal::Backlight, true)) && !is_guessed;
    if is_lit && core.sequencer.needs(Signal::Backlight, Signal::Pwm) {
        levels.iter_mut().filter(|(signal, _)| *signal == Signal::Pwm).for_each(|pwm| pwm.1 = true);
    }
    let video = match devices.watch_video() {
        Ok(Video::Off) => None,
        Ok(Video::Running(mode)) => Some(mode),
        Ok(Video::Starting(mode)) => {
            core.video.probe_soon();
            Some(mode)
        }
        Err(error) => {
            core.alarms.raise_error(FaultKind::DisplayFailed, &error);
            // Another master's video would have us raise VCC, which a guess does not justify.
            let is_safe_guess = core.screen.is_master() || levels.contains(&(Signal::Vcc, true));
            core.video.probe_soon();
            unread.push(Signal::Video);
            is_safe_guess.then_some(core.picture.scanout().mode)
        }
    };
    if core.board.movers.of(Signal::Vcc) == Mover::AlwaysOn {
        // Its steps move nothing, so it is on when the sequence has got that far.
        levels.push((Signal::Vcc, core.is_on(Signal::Vcc) || video.is_some()));
    }
    levels.push((Signal::Video, video.is_some()));
    Survey { levels, video: video.map(|mode| core.driver.really_sends(mode)), unread, untrusted }
}

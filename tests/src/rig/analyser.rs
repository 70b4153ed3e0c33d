//! The logic analyser: ftrace's record of the lines, the PWM and the CRTC.

use std::collections::HashMap;
use std::fs;
use std::sync::{Arc, Mutex};

use nix::sched::{CpuSet, sched_setaffinity};
use nix::time::ClockId;
use nix::unistd::{Pid, gettid};

use crate::expect::sleep_ms;
use crate::shell::sh;
use crate::trace::{Event, PINS, Trace, line_offset};

const TRACEFS: &str = "/sys/kernel/tracing";
/// The kernel's own number for the first line of the rig's chip.
const FIRST_GPIO: usize = 512;
const CORES: usize = 2;
const STALL_CHECK_PERIOD_MS: u64 = 4;
/// A top-priority thread that wakes later than this was held up by the host.
const LEAST_STALL_MS: f64 = 2.0;
/// The events that the kernel has no tracepoint for.
/// A backlight device begins with its brightness, its maximum brightness and its power, as three ints.
const KPROBES: &str = "p:rig/video_on vkms_crtc_atomic_enable
p:rig/video_off vkms_crtc_atomic_disable
p:rig/gpio_free gpio_sim_free offset=%si:u32
p:rig/pwm_free pca9685_pwm_free
p:rig/backlight arcxcnn_bl_update_status brightness=+0(%di):s32 power=+8(%di):s32
";

pub fn now_ms() -> f64 {
    std::time::Duration::from(ClockId::CLOCK_MONOTONIC.now().unwrap()).as_secs_f64() * 1e3
}

/// Lets the calling thread run on that core only.
pub fn keep_to_core(core: usize) {
    let mut cores = CpuSet::new();
    cores.set(core).unwrap();
    sched_setaffinity(Pid::from_raw(0), &cores).unwrap();
}

fn set_tracer(file: &str, value: &str) {
    fs::write(format!("{TRACEFS}/{file}"), value).unwrap();
}

/// Runs for ever on one core at top priority, and notes each time that it wakes late.
fn note_stalls(core: usize, stalls: &Mutex<Vec<(f64, f64)>>) {
    keep_to_core(core);
    sh(&format!("chrt --fifo --pid 90 {}", gettid()));
    let mut woke_ms = now_ms();
    loop {
        sleep_ms(STALL_CHECK_PERIOD_MS);
        let due_ms = woke_ms + STALL_CHECK_PERIOD_MS as f64;
        woke_ms = now_ms();
        if woke_ms > due_ms + LEAST_STALL_MS {
            stalls.lock().unwrap().push((due_ms, woke_ms));
        }
    }
}

#[derive(Default)]
pub struct Analyser {
    /// From when to when a core did not run even a top-priority thread: the host had stalled.
    stalls: Arc<Mutex<Vec<(f64, f64)>>>,
}

impl Analyser {
    pub fn start() -> Self {
        set_tracer("trace_clock", "mono");
        set_tracer("buffer_size_kb", "4096");
        set_tracer("kprobe_events", KPROBES);
        set_tracer("events/signal/signal_generate/filter", "sig == 9 && comm == \"paneld\"");
        for events in
            ["gpio", "pwm/pwm_apply", "rig", "power/suspend_resume", "signal/signal_generate"]
        {
            set_tracer(&format!("events/{events}/enable"), "1");
        }
        Self::default()
    }

    /// Also notes stalls of the host, so that a step that they made late can be told from a wrong one.
    pub fn start_noting_stalls() -> Self {
        let analyser = Self::start();
        for core in 0..CORES {
            let stalls = analyser.stalls.clone();
            std::thread::spawn(move || note_stalls(core, &stalls));
        }
        analyser
    }

    /// gpio-sim's pulls leave no event of their own.
    pub(super) fn note_pull(&self, pin: &str, high: bool) {
        set_tracer("trace_marker", &format!("{} {}", line_offset(pin), u8::from(high)));
    }

    /// Judges the dimming signal, and starts a new record. Only while everything is off.
    #[track_caller]
    pub fn clear(&self) {
        self.take().assert_no_stray_dimming();
    }

    /// Starts a new record, and leaves it to the caller to judge the old one.
    #[must_use]
    pub fn take(&self) -> Trace {
        let trace = self.read();
        set_tracer("trace", "");
        trace
    }

    pub fn read(&self) -> Trace {
        let mut reader = Reader::default();
        let text = fs::read_to_string(format!("{TRACEFS}/trace")).unwrap();
        Event::read_all(&text).for_each(|event| reader.add(&event));
        reader.trace.stalls = self.stalls.lock().unwrap().clone();
        reader.trace
    }
}

/// Builds a trace from the events of the rig's drivers.
#[derive(Default)]
struct Reader {
    trace: Trace,
    /// The level that each line has while nobody drives it.
    pulls: HashMap<&'static str, bool>,
    /// The lines that the daemon drives.
    claimed: Vec<&'static str>,
}

impl Reader {
    fn add(&mut self, event: &Event) {
        let at_ms = event.at_ms;
        let pin = |word: &str, first| {
            PINS[word.trim_start_matches("offset=").parse::<usize>().unwrap() - first]
        };
        self.trace.pwm.extend(event.pwm_setting());
        match (event.name, &event.words[..]) {
            ("video_on" | "video_off", _) => {
                self.trace.set_level(at_ms, "VIDEO", event.name == "video_on")
            }
            ("gpio_value", [gpio, "set", value]) => {
                let pin = pin(gpio, FIRST_GPIO);
                self.trace.driven_high.extend((*value == "1").then_some(pin));
                self.claimed.push(pin);
                self.trace.set_level(at_ms, pin, *value == "1");
            }
            // Releasing an open-drain line is a `set 1` that turns into an input.
            ("gpio_direction", [gpio, "in", _]) => {
                let pin = pin(gpio, FIRST_GPIO);
                self.trace.driven_high.pop_if(|last| *last == pin);
            }
            ("gpio_free", [.., offset]) => {
                let pin = pin(offset, 0);
                self.trace.releases_ms.push(at_ms);
                self.claimed.retain(|claimed| *claimed != pin);
                self.trace.set_level(at_ms, pin, self.pulls.get(pin) == Some(&true));
            }
            ("tracing_mark_write", [offset, value]) => {
                let pin = pin(offset, 0);
                self.pulls.insert(pin, *value == "1");
                if !self.claimed.contains(&pin) {
                    self.trace.set_level(at_ms, pin, *value == "1");
                }
            }
            // This driver stops a channel that is given back, and that leaves no `pwm_apply`.
            ("pwm_free", _) => self.trace.pwm.push((at_ms, 0.0, 0.0)),
            ("backlight", _) => {
                let is_lit = event.field("power") == "0" && event.field("brightness") != "0";
                self.trace.backlight.push((at_ms, is_lit));
            }
            ("signal_generate", _) => self.trace.kills_ms.push(at_ms),
            ("suspend_resume", [step, "begin"]) if step.starts_with("freeze_processes") => {
                self.trace.sleeps_ms.push(at_ms)
            }
            _ => {}
        }
    }
}

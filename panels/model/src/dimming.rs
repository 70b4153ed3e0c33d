//! From a brightness of 0 to 100, to the lamps' duty, to the signal on the dimming input.

use crate::spec::Voltage;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Curve {
    /// Steps that are even to the eye (CIE 1931 lightness).
    Perceptual,
    Linear,
}

/// A panel's dimming input as one board drives it. Duties are fractions of 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dimming {
    /// Index into the panel's dimming inputs; `None` where the inverter is the board's.
    pub input: Option<usize>,
    pub curve: Curve,
    /// The lamps' duty at brightness 0 and at 100.
    pub least_duty: f64,
    pub most_duty: f64,
    /// `None` where it equals the frame rate.
    pub frequency_hz: Option<f64>,
    pub filter: Option<Filter>,
}

/// A PWM smoothed into a control voltage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filter {
    pub voltage: Voltage,
    /// The lamps' duty at the dimmest voltage.
    pub dimmest_duty: f64,
    /// The filter's output at 100%.
    pub full_scale_v: f64,
}

impl Dimming {
    pub fn lamp_duty(&self, brightness: f64) -> f64 {
        let share = (brightness / 100.0).clamp(0.0, 1.0);
        let between = |low: f64, high: f64| low * (1.0 - share) + high * share;
        let duty = match self.curve {
            Curve::Perceptual if share > 0.0 && share < 1.0 => {
                luminance(between(lightness(self.least_duty), lightness(self.most_duty)))
            }
            _ => between(self.least_duty, self.most_duty),
        };
        duty.clamp(self.least_duty, self.most_duty)
    }

    /// The share of time that the PWM is high, for the lamps to run at `lamp_duty`.
    pub fn signal_duty(&self, lamp_duty: f64) -> f64 {
        let Some(Filter { voltage, dimmest_duty, full_scale_v }) = self.filter else {
            return lamp_duty;
        };
        let share = ((lamp_duty - dimmest_duty) / (1.0 - dimmest_duty).max(1e-9)).clamp(0.0, 1.0);
        let volts = voltage.dimmest_v + share * (voltage.brightest_v - voltage.dimmest_v);
        (volts / full_scale_v).clamp(0.0, 1.0)
    }
}

// CIE 1931: lightness is linear in luminance up to the knee, and a cube root above it.
const KNEE_LIGHTNESS: f64 = 0.08;
const LINEAR_SLOPE: f64 = 9.033;

/// CIE 1931 lightness, 0 to 1, of a luminance of 0 to 1.
pub fn lightness(luminance: f64) -> f64 {
    let linear = luminance * LINEAR_SLOPE;
    if linear <= KNEE_LIGHTNESS { linear } else { 1.16 * luminance.cbrt() - 0.16 }
}

/// The inverse of [`lightness`].
pub fn luminance(lightness: f64) -> f64 {
    if lightness <= KNEE_LIGHTNESS {
        lightness / LINEAR_SLOPE
    } else {
        ((lightness + 0.16) / 1.16).powi(3)
    }
}

//! A PWM's duty and frequency as a capture shows them.

/// A figure as measured, and how far the truth may lie from it.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub value: f64,
    pub uncertainty: f64,
}

impl Estimate {
    /// The nearest figure in any of `windows` that the truth may be, or else the measured one.
    pub fn nearest_legal(self, windows: impl IntoIterator<Item = (f64, f64)>) -> f64 {
        let distance = |figure: &f64| (figure - self.value).abs();
        let nearest = windows.into_iter().map(|(low, high)| self.value.max(low).min(high));
        let nearest = nearest.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.filter(|figure| distance(figure) < self.uncertainty).unwrap_or(self.value)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub percent: Estimate,
    pub hz: Option<Estimate>,
}

impl Reading {
    pub fn exact(percent: f64, hz: Option<f64>) -> Self {
        let exact = |value| Estimate { value, uncertainty: 0.0 };
        Self { percent: exact(percent), hz: hz.map(exact) }
    }
}

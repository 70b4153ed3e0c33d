//! Splits the blanking of a line or frame into front porch, sync and back porch.

use crate::Limit;
use crate::spec::{Axis, MAX_TOTAL};

/// One direction of the picture. All figures are DRM's: table figures times `scale`.
pub(super) struct Blanking {
    active: u32,
    /// Sync start, sync end and total are multiples of this.
    pub step: u32,
    parts: [Part; 3],
    /// Where the datasheet counts from the start of the sync to the picture.
    sync_plus_back: Option<Part>,
}

#[derive(Clone, Copy)]
struct Part {
    least: u32,
    typical: Option<u32>,
    most: u32,
}

impl Part {
    fn of(limit: &Limit, scale: u32) -> Self {
        Self {
            least: limit.lowest().ceil() as u32 * scale,
            typical: Some(limit.typical().round() as u32 * scale),
            most: limit.highest().floor() as u32 * scale,
        }
    }
}

impl Blanking {
    pub fn new(active: u32, limits: &Axis, scale: u32, step: u32) -> Self {
        let parts = limits.each_ref().map(|limit| match limit {
            Some(limit) => Part::of(limit, scale),
            // Many encoders need each part to exist, even though a DE-only panel ignores them.
            None => Part { least: scale, typical: None, most: MAX_TOTAL },
        });
        Self { active, step, parts, sync_plus_back: None }
    }

    pub fn with_sync_plus_back(self, limit: Option<&Limit>, scale: u32) -> Self {
        Self { sync_plus_back: limit.map(|limit| Part::of(limit, scale)), ..self }
    }

    pub fn with_sync_within(mut self, longest: Option<u32>) -> Self {
        let [_, sync, _] = &mut self.parts;
        sync.most = sync.most.min(longest.unwrap_or(u32::MAX));
        self
    }

    pub fn least_total(&self) -> u32 {
        self.active + self.parts.iter().map(|part| part.least).sum::<u32>()
    }

    pub fn most_total(&self) -> u32 {
        self.active + self.parts.iter().map(|part| part.most).sum::<u32>()
    }

    /// The sync's start and end for this total, if the limits leave a way.
    pub fn sync_positions(&self, total: u32) -> Option<(u32, u32)> {
        // Even figures suit more encoders, so try for them wherever the split is ours to choose.
        let is_ours =
            self.parts.iter().chain(&self.sync_plus_back).all(|part| part.typical.is_none());
        let even = (is_ours && self.step % 2 == 1).then(|| self.split(total, self.step * 2));
        even.flatten().or_else(|| self.split(total, self.step))
    }

    fn split(&self, total: u32, step: u32) -> Option<(u32, u32)> {
        let [front, sync, back] = self.parts;
        let blanking = total.checked_sub(self.active)?;
        let given: u32 = self.parts.iter().filter_map(|part| part.typical).sum();
        let free_parts = self.parts.iter().filter(|part| part.typical.is_none()).count() as u32;
        let share = blanking.saturating_sub(given) / free_parts.max(1);
        let width_for = |start: u32| {
            let rest = total.checked_sub(start)?;
            let least = sync.least.max(rest.saturating_sub(back.most));
            let most = sync.most.min(rest.checked_sub(back.least)?);
            let free_width = match self.sync_plus_back {
                Some(_) => back.typical.map_or(rest / 2, |back| rest.saturating_sub(back)),
                None => share,
            };
            nearest_multiple(sync.typical.unwrap_or(free_width), step, least, most)
        };

        // The front porch takes up the slack, as it does when a source stretches a frame.
        let both = self.sync_plus_back.unwrap_or(Part { least: 0, typical: None, most: u32::MAX });
        let apart = sync.typical.unwrap_or(share) + back.typical.unwrap_or(share);
        let wanted_start = total.saturating_sub(both.typical.unwrap_or(apart));
        let narrowest = sync.least.next_multiple_of(step) + back.least.next_multiple_of(self.step);
        let widest = sync.most / step * step + back.most / self.step * self.step;
        let (narrowest, widest) = (narrowest.max(both.least), widest.min(both.most));
        let earliest = (self.active + front.least).max(total.saturating_sub(widest));
        let latest = (self.active + front.most).min(total.checked_sub(narrowest)?);
        let start = nearest_multiple(wanted_start, step, earliest, latest)?;
        Some((start, start + width_for(start)?))
    }
}

fn nearest_multiple(wanted: u32, step: u32, least: u32, most: u32) -> Option<u32> {
    let (least, most) = (least.next_multiple_of(step), most / step * step);
    (least <= most).then(|| ((wanted + step / 2) / step * step).clamp(least, most))
}

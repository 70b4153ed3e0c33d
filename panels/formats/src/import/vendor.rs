//! What the readers of Amlogic's and Allwinner's formats share.

use super::offer::Axis;

/// The most timings in one source. Amlogic's largest public trees have about 30.
pub(super) const MAX_TIMINGS: usize = 256;
/// The most keys of one node or section. A gamma table takes 256.
pub(super) const MAX_KEYS: usize = 1024;

/// An axis as both vendors give it: by its total, of which the front porch is the rest.
pub(super) struct TotalAxis {
    pub active: u32,
    pub total: u32,
    pub sync: u32,
    pub back_porch: u32,
    pub back_porch_has_sync: bool,
    pub sync_positive: Option<bool>,
}

impl TotalAxis {
    /// `name` is `horizontal` or `vertical`.
    pub fn axis(&self, name: &str) -> Result<Axis, String> {
        let Self { active, total, sync, back_porch, .. } = *self;
        let counted_sync = if self.back_porch_has_sync { sync } else { 0 };
        let back = back_porch.checked_sub(counted_sync).ok_or_else(|| {
            format!("the {name} back porch of {back_porch} includes the sync, so it cannot be less than the sync of {sync}")
        })?;
        let front = [active, sync, back].into_iter().try_fold(total, u32::checked_sub);
        let front = front.ok_or_else(|| {
            format!("the {name} total of {total} is less than the active {active}, the sync of {sync} and the {back} after it")
        })?;
        Ok(Axis::fixed(active, [front, sync, back], self.sync_positive))
    }
}

pub(super) fn nearest_khz(hz: u64) -> u32 {
    u32::try_from(hz.saturating_add(500) / 1000).unwrap_or(u32::MAX)
}

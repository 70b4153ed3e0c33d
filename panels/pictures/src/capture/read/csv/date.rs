//! Times of day in a time column.

use super::figure::Notation;
use super::unit::NS_PER_S;

/// Whether the cell has the likes of `12:30` in it, whatever stands around that.
pub fn has_time_of_day(cell: &[u8]) -> bool {
    cell.windows(4).any(|four| matches!(four, [b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9']))
}

/// A time such as `2024-02-29T23:59:59.5+01:00` or `23:59:59.5`, from an epoch that does not matter.
pub fn date_ns(cell: &[u8]) -> Option<i128> {
    let text = std::str::from_utf8(cell).ok()?;
    let (days, time) = match text.split_once(['T', ' ']) {
        Some((date, time)) => (days(date)?, time),
        None => (0, text),
    };
    let (time, zone) = time.split_at(time.find(['+', '-', 'Z']).unwrap_or(time.len()));
    let zone_minutes = match zone.split_at_checked(1) {
        None | Some(("Z", "")) => 0,
        Some(("-", offset)) => -minutes(offset)?,
        Some((_, offset)) => minutes(offset)?,
    };
    let (clock, seconds) = time.rsplit_once(':')?;
    let all_minutes = days * 24 * 60 + minutes(clock)? - zone_minutes;
    let seconds_ns = Notation::Either.time_ns(seconds.as_bytes(), Some(NS_PER_S))?;
    Some(all_minutes * 60 * NS_PER_S as i128 + seconds_ns)
}

fn days(date: &str) -> Option<i128> {
    let mut parts = date.splitn(3, '-').map(whole);
    let (year, month, day) = (parts.next()??, parts.next()??, parts.next()??);
    // With years that begin in March, the leap day is the last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    (day <= 31)
        .then(|| year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day)
}

fn minutes(text: &str) -> Option<i128> {
    let (hours, minutes) = text.split_once(':')?;
    Some(whole(hours)? * 60 + whole(minutes)?)
}

fn whole(text: &str) -> Option<i128> {
    text.parse::<u16>().ok().map(i128::from)
}

//! Reads one `drm_display_mode`, `display_timing`, `videomode` or `fb_videomode`.
//!
//! They are told apart by their fields, since a pasted table may have lost its type.

use super::figures::figure;
use super::initializer::{List, MODE_MACROS, Value};
use super::tables::Tables;
use crate::import::mode_flags::Flags;
use crate::import::numbers::khz_of_period;
use crate::import::offer::{Axis, CheckedTiming, Flaw, Timing, Triple};
use paneld_model::Diagnostic;

/// The arguments of `DRM_MODE`, and the fields of `fb_videomode`, in their order.
const DRM_MODE_ARGUMENTS: &str = "name type clock hdisplay hsync_start hsync_end htotal hskew \
                                  vdisplay vsync_start vsync_end vtotal vscan flags";
const FB_FIELDS: &str = "name refresh xres yres pixclock left_margin right_margin upper_margin \
                         lower_margin hsync_len vsync_len sync vmode";

type Result<T> = std::result::Result<T, Diagnostic>;

#[derive(Clone, Copy)]
enum Kind {
    Drm,
    /// `display_timing` has three figures where `videomode` has one.
    Display,
    Framebuffer,
}

pub(super) struct TimingTable<'a> {
    tables: &'a Tables<'a>,
    pub list: &'a List<'a>,
    kind: Kind,
    /// The fields that are given by their place and not by name.
    positional: Vec<(&'static str, Value<'a>)>,
    /// The macro that fills it, if one does.
    mode_macro: Option<&'a str>,
}

impl<'a> TimingTable<'a> {
    /// `None` if the list is no timing. `struct_name` is the type of the table that holds it.
    pub fn new(tables: &'a Tables, list: &'a List, struct_name: Option<&str>) -> Option<Self> {
        let elements = list.elements().map_while(|value| match value {
            Value::Expression(range) => Some(range.clone()),
            Value::List(_) => None,
        });
        let mut places: Vec<_> = elements.take(FB_FIELDS.split(' ').count()).collect();
        let first_words = places.first().map_or(&[][..], |range| &tables.words[range.clone()]);
        let (kind, names, mode_macro) = match first_words {
            [name, "(", arguments @ .., ")"] if MODE_MACROS.contains(name) => {
                let mut start = places[0].start + 2;
                let place = |words: &[&str]| {
                    start += words.len() + 1;
                    start - words.len() - 1..start - 1
                };
                places = arguments.split(|word| *word == ",").map(place).collect();
                (Kind::Drm, DRM_MODE_ARGUMENTS, Some(*name))
            }
            _ if list.has("hdisplay") => (Kind::Drm, "", None),
            _ if list.has("hactive") => (Kind::Display, "", None),
            _ if list.has("xres") && list.has("pixclock") => (Kind::Framebuffer, "", None),
            _ if struct_name == Some("fb_videomode") && places.len() > 2 => {
                (Kind::Framebuffer, FB_FIELDS, None)
            }
            _ => return None,
        };
        let positional = names.split_whitespace().zip(places.into_iter().map(Value::Expression));
        Some(Self { tables, list, kind, positional: positional.collect(), mode_macro })
    }

    pub fn is_preferred(&self) -> bool {
        let words = self.get("type").map(|value| self.tables.words_of(value));
        words.is_some_and(|words| words.contains(&"DRM_MODE_TYPE_PREFERRED"))
    }

    pub fn read(&self) -> CheckedTiming {
        let read = self.check_shape().and_then(|()| match self.kind {
            Kind::Drm => self.drm_mode(),
            Kind::Display => self.display_timing(),
            Kind::Framebuffer => self.framebuffer_mode(),
        });
        let (timing, scan) = read.map_err(Flaw::Broken)?;
        timing.checked(scan, |why| self.error(why))
    }

    fn check_shape(&self) -> Result<()> {
        match self.mode_macro {
            Some("DRM_MODE") if self.positional.len() < DRM_MODE_ARGUMENTS.split(' ').count() => {
                return Err(self.error("`DRM_MODE` takes 14 arguments".to_owned()));
            }
            Some("DRM_MODE") | None => {}
            Some(name) => {
                let why = "gives only a size, for a display that makes its own timing";
                return Err(self.error(format!("`{name}` {why}")));
            }
        }
        // Where `...` has swallowed the end of one table and the start of the next, fields repeat.
        let sizes = ["clock", "hdisplay", "htotal", "vtotal", "pixelclock", "hactive", "vactive"];
        let count = |field| self.list.items.iter().filter(|item| item.path == [field]).count();
        match sizes.into_iter().find(|field| count(*field) > 1) {
            Some(field) => Err(self.error(format!("this table gives `{field}` twice"))),
            None => Ok(()),
        }
    }

    fn drm_mode(&self) -> Result<(Timing, Option<&'static str>)> {
        let flags = Flags::of_drm(self.optional("flags")?);
        let axis = |name: &str, positive| {
            let need = |part: &str| self.need(&format!("{}{part}", &name[..1]));
            let positions =
                [need("display")?, need("sync_start")?, need("sync_end")?, need("total")?];
            Axis::of_positions(name, positions, positive).map_err(|why| self.error(why))
        };
        let timing = Timing {
            clock_khz: [self.need("clock")?; 3],
            across: axis("horizontal", flags.hsync_positive)?,
            down: axis("vertical", flags.vsync_positive)?,
        };
        Ok((timing, flags.scan.or((self.optional("vscan")? > 1).then_some("double-scanned"))))
    }

    fn display_timing(&self) -> Result<(Timing, Option<&'static str>)> {
        let flags = Flags::of_display_timing(self.optional("flags")?);
        let axis = |letter: char, sync_positive| {
            let part = |name: &str| self.triple(&format!("{letter}{name}"));
            let porches = [part("front_porch")?, part("sync_len")?, part("back_porch")?];
            Ok(Axis { active: part("active")?[1], porches, sync_positive })
        };
        let clock_hz = self.triple("pixelclock")?;
        let timing = Timing {
            // An end of 0 is one that the datasheet does not give.
            clock_khz: clock_hz.map(|hz| if hz == 0 { clock_hz[1] } else { hz } / 1000),
            across: axis('h', flags.hsync_positive)?,
            down: axis('v', flags.vsync_positive)?,
        };
        Ok((timing, flags.scan))
    }

    fn framebuffer_mode(&self) -> Result<(Timing, Option<&'static str>)> {
        let flags = Flags::of_framebuffer(self.optional("sync")?, self.optional("vmode")?);
        let axis = |[active, front, sync, back]: [&str; 4], positive| {
            let porches = [self.need(front)?, self.need(sync)?, self.need(back)?];
            Ok(Axis::fixed(self.need(active)?, porches, positive))
        };
        let clock_khz = khz_of_period(self.need("pixclock")?).map_err(|why| self.error(why))?;
        let timing = Timing {
            clock_khz: [clock_khz; 3],
            across: axis(
                ["xres", "right_margin", "hsync_len", "left_margin"],
                flags.hsync_positive,
            )?,
            down: axis(
                ["yres", "lower_margin", "vsync_len", "upper_margin"],
                flags.vsync_positive,
            )?,
        };
        Ok((timing, flags.scan))
    }

    /// `{ min, typ, max }`, the same by name, or one figure.
    fn triple(&self, field: &str) -> Result<Triple> {
        let typical = format!("{field}.typ");
        if self.get(&typical).is_some() {
            let typical = self.need(&typical)?;
            let end = |end: &str| {
                let value = self.get(&format!("{field}.{end}"));
                value.map_or(Ok(typical), |value| figure(self.tables, field, value))
            };
            return Ok([end("min")?, typical, end("max")?]);
        }
        let Some(Value::List(list)) = self.get(field) else { return Ok([self.need(field)?; 3]) };
        let figures = list.elements().map(|value| figure(self.tables, field, value));
        let figures: Option<Triple> = figures.collect::<Result<Vec<_>>>()?.try_into().ok();
        figures.filter(|_| !list.is_cut).ok_or_else(|| {
            self.tables.at(list.start, format!("`{field}` needs three figures: min, typ and max"))
        })
    }

    fn get(&self, field: &str) -> Option<&Value<'a>> {
        let positional =
            self.positional.iter().find(|(name, _)| *name == field).map(|(_, value)| value);
        self.list.get(field).or(positional)
    }

    fn need(&self, field: &str) -> Result<u32> {
        let value = self.get(field).ok_or_else(|| {
            let cause = if self.list.is_cut { "; it is cut short" } else { "" };
            self.error(format!("this table has no `{field}`{cause}"))
        })?;
        figure(self.tables, field, value)
    }

    fn optional(&self, field: &str) -> Result<u32> {
        self.get(field).map_or(Ok(0), |value| figure(self.tables, field, value))
    }

    fn error(&self, why: String) -> Diagnostic {
        self.tables.at(self.list.start, why)
    }
}

//! Reads limits. Each takes its section and grade from the tables around it unless it has its own.

use std::ops::RangeInclusive;

use toml::de::DeValue;

use crate::limit::NOMINAL_TOLERANCE;
use crate::table::{Field, Result, Table};
use crate::text::figure;
use crate::{Grade, Limit};

const GRADES: [(&str, Grade); 3] =
    [("stated", Grade::Stated), ("inferred", Grade::Inferred), ("assumed", Grade::Assumed)];

/// A table whose keys are limits.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    pub table: Table<'a>,
    section: Option<String>,
    grade: Option<Grade>,
}

/// The unit of a row, the values that make sense at all, and the ends that it must have.
#[derive(Clone)]
pub(super) struct Shape(pub &'static str, pub RangeInclusive<f64>, pub Ends);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ends {
    Any,
    Both,
    MinOnly,
    MaxOnly,
    /// Both, for a count of clocks or lines. The typical value stands in for a missing end.
    Counted,
    /// Both, for a clock or rate. A missing end is a small tolerance away from the typical value.
    Analogue,
}

impl<'a> Rows<'a> {
    pub fn new(table: Table<'a>, keys: &[&[&str]]) -> Result<Self> {
        let table = table.only(&[&keys.concat(), &["section", "grade"]])?;
        let section = table.maybe("section", Field::text)?;
        Ok(Self { grade: table.choice("grade", &GRADES)?, section, table })
    }

    pub fn inner(&self, table: Table<'a>, keys: &[&[&str]]) -> Result<Self> {
        let mut inner = Self::new(table, keys)?;
        inner.section = inner.section.or_else(|| self.section.clone());
        inner.grade = inner.grade.or(self.grade);
        Ok(inner)
    }

    /// With this section and grade where the table gives none.
    pub fn with_default_origin(self, section: &str, grade: Grade) -> Self {
        let section = self.section.or_else(|| Some(section.to_owned()));
        Self { section, grade: self.grade.or(Some(grade)), table: self.table }
    }

    pub fn origin(&self) -> Result<(String, Grade)> {
        match (&self.section, self.grade) {
            (Some(section), Some(grade)) => Ok((section.clone(), grade)),
            (None, _) => {
                Err(self.table.error("`section` is missing: say where the datasheet gives this"))
            }
            (_, None) => Err(self.table.error("`grade` is missing: stated, inferred or assumed")),
        }
    }

    /// The grade under `key`, for a value that is less sure than the table around it.
    pub fn grade_of(&self, key: &str) -> Result<Grade> {
        self.table.choice(key, &GRADES)?.map_or_else(|| Ok(self.origin()?.1), Ok)
    }

    pub fn optional(&self, key: &str, shape: Shape) -> Result<Option<Limit>> {
        self.table.maybe(key, |field| self.limit(field, shape))
    }

    pub fn required(&self, key: &str, shape: Shape) -> Result<Limit> {
        self.limit(&self.table.need(key)?, shape)
    }

    /// A limit is a table, a `[min, typ, max]` list, or one figure that is all three.
    pub fn limit(&self, field: &Field<'a>, Shape(unit, sane, ends): Shape) -> Result<Limit> {
        let number = |field: &Field| field.number(sane.clone());
        let own = match field.kind() {
            DeValue::Table(_) => Some(
                self.inner(field.table()?, &[&["symbol", "min", "above", "typ", "max", "note"]])?,
            ),
            _ => None,
        };
        let (section, grade) = own.as_ref().unwrap_or(self).origin()?;
        let mut limit = Limit {
            symbol: String::new(),
            min: None,
            min_excluded: false,
            typ: None,
            max: None,
            unit,
            section,
            grade,
            note: String::new(),
        };
        if let Some(Rows { table, .. }) = own {
            let (min, above) = (table.maybe("min", number)?, table.maybe("above", number)?);
            if min.is_some() && above.is_some() {
                return Err(field.error("give `min` or `above`, not both"));
            }
            (limit.min, limit.min_excluded) = (min.or(above), above.is_some());
            (limit.typ, limit.max) = (table.maybe("typ", number)?, table.maybe("max", number)?);
            (limit.symbol, limit.note) = (table.text_or("symbol", "")?, table.text_or("note", "")?);
        } else if field.kind().is_array() {
            let items = field.list()?;
            let [min, typ, max] = items.as_slice() else {
                return Err(
                    field.error(format!("`{}` as a list must be [min, typ, max]", field.key))
                );
            };
            (limit.min, limit.typ, limit.max) =
                (Some(number(min)?), Some(number(typ)?), Some(number(max)?));
        } else {
            let value = Some(number(field)?);
            limit.min = value.filter(|_| ends != Ends::MaxOnly);
            limit.max = value.filter(|_| ends != Ends::MinOnly);
            limit.typ = limit.min.and(limit.max);
        }
        let ends = fill_from_typical(&mut limit, ends);
        match flaw(&limit, ends) {
            Some(flaw) => Err(field.error(format!("`{}`: {flaw}", field.key))),
            None => Ok(limit),
        }
    }
}

/// Many datasheets print only typical values. Returns the ends that the row must have after that.
fn fill_from_typical(limit: &mut Limit, ends: Ends) -> Ends {
    let tolerance = match ends {
        Ends::Counted => 0.0,
        Ends::Analogue => NOMINAL_TOLERANCE,
        other => return other,
    };
    let (missing, side) = match (limit.min, limit.max) {
        (None, None) => ("min or max", "either way"),
        (None, _) => ("min", "below typ"),
        (_, None) => ("max", "above typ"),
        _ => return Ends::Both,
    };
    if let Some(typ) = limit.typ {
        limit.min = limit.min.or(Some(typ * (1.0 - tolerance)));
        limit.max = limit.max.or(Some(typ * (1.0 + tolerance)));
        if ends == Ends::Analogue {
            limit.grade = Grade::Assumed;
            let percent = figure(tolerance * 100.0);
            limit.remark(&format!("No {missing} is given; {percent}% {side} is assumed."));
        } else {
            limit.remark(&format!("No {missing} is given, so typ stands in."));
        }
    }
    Ends::Both
}

fn flaw(limit: &Limit, ends: Ends) -> Option<String> {
    let fixed = |flaw: &str| Some(flaw.to_owned());
    match (limit.min, limit.max, ends) {
        (Some(above), Some(max), _) if limit.min_excluded && above >= max => {
            Some(format!("nothing is above {} and at most {}", figure(above), figure(max)))
        }
        (Some(min), Some(max), _) if min > max => {
            Some(format!("min {} is above max {}", figure(min), figure(max)))
        }
        (None, None, Ends::Any) => fixed("give `min`, `max` or both"),
        (None, _, Ends::Both | Ends::MinOnly) => fixed("`min` is missing"),
        (_, None, Ends::Both | Ends::MaxOnly) => fixed("`max` is missing"),
        (_, Some(_), Ends::MinOnly) => {
            fixed("takes no `max`, since users may make it as long as they like")
        }
        (Some(_), _, Ends::MaxOnly) => fixed("takes no `min`"),
        _ => {
            let typ = limit.typ.filter(|typ| !limit.holds(*typ))?;
            Some(format!("typ {} is outside {}", figure(typ), limit.range()))
        }
    }
}

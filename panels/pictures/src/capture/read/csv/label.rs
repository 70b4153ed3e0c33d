//! A column's name and unit, as far as its label gives them.

use super::unit::Unit;

#[derive(Clone, Default)]
pub struct Label {
    /// As it stands in the file.
    pub text: String,
    /// Without the unit. Empty if the label is none, or only a unit.
    pub name: String,
    pub unit: Option<Unit>,
}

impl Label {
    /// The whole text as the name, however much of it looks like a unit.
    pub fn into_plain(self) -> Self {
        Self { name: self.text.clone(), unit: None, ..self }
    }

    pub fn parse(text: &str) -> Self {
        let (name, unit) = match split(text) {
            Some((name, unit)) => (name.trim(), Some(unit)),
            None if text.eq_ignore_ascii_case("logic") => ("", None),
            None => (text, None),
        };
        // Rigol's DS1000E calls its first channel X(CH1).
        let inner = name.strip_prefix("X(").and_then(|rest| rest.strip_suffix(')'));
        Self { text: text.to_owned(), name: inner.unwrap_or(name).to_owned(), unit }
    }
}

fn split(text: &str) -> Option<(&str, Unit)> {
    let known = |unit: &str| Unit::known(unit.trim().as_bytes());
    let in_brackets = || {
        let (name, rest) = text.rsplit_once(['(', '['])?;
        let inner = rest.strip_suffix([')', ']'])?;
        match (name, known(inner)) {
            (_, Some(volts @ Unit::Volts(_))) => Some((name, volts)),
            // SPICE has the node or the part in the brackets.
            ("V" | "v", _) => Some((inner, Unit::Volts(1.0))),
            ("I" | "i" | "Ib" | "Ic" | "Id" | "Ie" | "Ig" | "Is" | "Ix", _) => {
                Some((text, Unit::Other("A".to_owned())))
            }
            (_, unit) => Some((name, unit?)),
        }
    };
    // Rohde & Schwarz writes `in s` and `C1 in V`.
    let after_word = || {
        let parts = text.strip_prefix("in ").map(|unit| ("", unit));
        let (name, unit) = parts.or(text.rsplit_once(" in ")).or(text.rsplit_once('/'))?;
        Some((name, known(unit)?))
    };
    // Rigol writes `CH1V`, `CH2A` and so on.
    let after_number = || {
        let number = text.strip_prefix("CH").or(text.strip_prefix("MATH"))?;
        let unit = number.strip_prefix(|sign: char| sign.is_ascii_digit())?;
        let unit = known(unit).or((unit == "U").then(|| Unit::Other("U".to_owned())))?;
        Some((&text[..text.len() - number.len() + 1], unit))
    };
    // `Channel A`, `SYNC_V` and `PWM_HZ` are names, so few units count after a mere separator.
    let after_separator = || {
        let (name, unit) = text.rsplit_once(['_', ' '])?;
        let is_sure = ["mV", "uV", "mA", "uA", "s", "ms", "us", "µs", "ns", "ps", "sec"];
        is_sure.contains(&unit).then(|| Some((name, known(unit)?)))?
    };
    let saleae = || Some((text.strip_suffix("-Analog").map(|_| text)?, Unit::Volts(1.0)));
    let sigrok = || Some(("", known(text).filter(|_| text.ends_with(" DC"))?));
    let forms = in_brackets().or_else(after_word).or_else(after_number).or_else(after_separator);
    forms.or_else(saleae).or_else(sigrok)
}

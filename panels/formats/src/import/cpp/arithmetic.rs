//! Works out an expression of whole numbers, as cpp and dtc do.

use super::lexer::is_word_letter;
use paneld_model::text::quoted;

const MAX_NESTING: usize = 64;
/// The binary operators, from the lowest precedence to the highest.
const OPERATORS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

type Result<T> = std::result::Result<T, String>;

pub fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| is_word_letter(first) && !first.is_ascii_digit())
}

pub fn expression(words: &[&str]) -> Result<u64> {
    let mut words = Words { rest: words, depth: 0 };
    let value = words.conditional()?;
    words.rest.first().map_or(Ok(value), |word| Err(out_of_place(word)))
}

pub fn out_of_place(word: &str) -> String {
    if is_name(word) {
        format!(
            "{} is not a number or a plain macro; give its header's folder with -I, or run cpp first",
            quoted(word)
        )
    } else {
        format!("{} is out of place", quoted(word))
    }
}

struct Words<'a> {
    rest: &'a [&'a str],
    depth: usize,
}

impl<'a> Words<'a> {
    fn next(&mut self) -> Result<&'a str> {
        self.rest.split_off_first().copied().ok_or_else(|| "the value ends too soon".to_owned())
    }

    fn eat(&mut self, word: &str) -> bool {
        self.rest.first() == Some(&word) && self.next().is_ok()
    }

    fn need(&mut self, expected: &str) -> Result<()> {
        let word = self.next()?;
        if word == expected { Ok(()) } else { Err(out_of_place(word)) }
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Result<u64>) -> Result<u64> {
        if self.depth == MAX_NESTING {
            return Err(format!("the expression is over the limit of {MAX_NESTING} levels"));
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    fn conditional(&mut self) -> Result<u64> {
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::conditional)?;
        self.need(":")?;
        let otherwise = self.nested(Self::conditional)?;
        Ok(if condition == 0 { otherwise } else { then })
    }

    fn binary(&mut self, level: usize) -> Result<u64> {
        let Some(operators) = OPERATORS.get(level) else { return self.unary() };
        let mut left = self.binary(level + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            left = apply(operator, left, self.binary(level + 1)?)?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<u64> {
        match ["-", "~", "!"].into_iter().find(|operator| self.eat(operator)) {
            Some("-") => Ok(self.nested(Self::unary)?.wrapping_neg()),
            Some("~") => Ok(!self.nested(Self::unary)?),
            Some(_) => Ok((self.nested(Self::unary)? == 0).into()),
            None => self.operand(),
        }
    }

    fn operand(&mut self) -> Result<u64> {
        let word = self.next()?;
        if word == "(" {
            let value = self.nested(Self::conditional)?;
            return self.need(")").map(|()| value);
        }
        let digits = word.trim_end_matches(['U', 'L', 'u', 'l']);
        let number = match digits.as_bytes() {
            [b'0', b'x' | b'X', ..] => u64::from_str_radix(&digits[2..], 16),
            [b'0', ..] => u64::from_str_radix(digits, 8),
            [b'1'..=b'9', ..] => digits.parse(),
            _ => return Err(out_of_place(word)),
        };
        number.map_err(|_| format!("{} is not a number that dtc takes", quoted(word)))
    }
}

fn apply(operator: &str, left: u64, right: u64) -> Result<u64> {
    let shift = u32::try_from(right).unwrap_or(u32::MAX);
    let by_zero = || "the expression divides by zero".to_owned();
    Ok(match operator {
        "||" => (left != 0 || right != 0).into(),
        "&&" => (left != 0 && right != 0).into(),
        "|" => left | right,
        "^" => left ^ right,
        "&" => left & right,
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "<" => (left < right).into(),
        ">" => (left > right).into(),
        "<=" => (left <= right).into(),
        ">=" => (left >= right).into(),
        "<<" => left.checked_shl(shift).unwrap_or(0),
        ">>" => left.checked_shr(shift).unwrap_or(0),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "*" => left.wrapping_mul(right),
        "/" => left.checked_div(right).ok_or_else(by_zero)?,
        _ => left.checked_rem(right).ok_or_else(by_zero)?,
    })
}

//! The colours, the text and the outer element that all SVG pictures share.

use paneld_model::text::printable;

/// A little over the mean width of a letter, since the viewer chooses the font.
const LETTER_PX: f64 = 7.0;
pub(crate) const INK: &str = "#1f2328";
pub(crate) const FAINT: &str = "#59636e";
pub(crate) const GUIDE: &str = "#d1d9e0";

/// How a limit or an outcome is coloured.
#[derive(Clone, Copy)]
pub(crate) enum Tone {
    Plain,
    Doubtful,
    Broken,
}

impl Tone {
    pub fn of(outcome: &str) -> Self {
        match outcome {
            "ok" => Self::Plain,
            "warning" => Self::Doubtful,
            _ => Self::Broken,
        }
    }

    pub fn colour(self) -> &'static str {
        match self {
            Self::Plain => "#0550ae",
            Self::Doubtful => "#9a6700",
            Self::Broken => "#cf222e",
        }
    }
}

pub(crate) fn text_px(text: &str) -> f64 {
    printable(text).chars().count() as f64 * LETTER_PX
}

pub(crate) fn document(title: &str, [width, height]: [f64; 2], body: &str) -> String {
    let title = escaped(title);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"12\">\n\
         <title>{title}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         {body}</svg>\n"
    )
}

/// At most `letters` long, with an ellipsis where it was cut.
pub(crate) fn shortened(text: &str, letters: usize) -> String {
    match text.chars().nth(letters) {
        Some(_) => text.chars().take(letters.saturating_sub(1)).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

pub(crate) fn text([x, y]: [f64; 2], colour: &str, attributes: &str, content: &str) -> String {
    let content = escaped(content);
    format!("<text x=\"{x:.1}\" y=\"{y}\" fill=\"{colour}\"{attributes}>{content}</text>\n")
}

/// XML has no way at all to write U+FFFE and U+FFFF.
fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

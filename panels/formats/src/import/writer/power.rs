//! The `[sequence]` and `[backlight]` tables.

use super::toml_text::string;
use crate::import::choose::Choice;
use crate::import::power::{CAUTIOUS_LIGHT_OFF_MS, CAUTIOUS_LIGHT_ON_MS, Dimming, Wait, Waits};
use paneld_model::text::figure;

/// The longest wait that a panel file may hold.
const LONGEST_WAIT_MS: u32 = 10_000;
/// A source's minimum must leave this much of an assumed maximum, or the two could not be kept.
const ROOM_BELOW_MAXIMUM_MS: u32 = 20;

/// A span with the strictest figures among the built-in panels.
struct Span {
    key: &'static str,
    words: &'static str,
    least_ms: u32,
    most_ms: Option<u32>,
    wait: fn(&Waits) -> &Option<Wait>,
}

const SPANS: [Span; 5] = [
    Span {
        key: "vcc_to_video_ms",
        words: "from VCC to the video",
        least_ms: 20,
        most_ms: Some(50),
        wait: |waits| &waits.vcc_to_video,
    },
    Span {
        key: "video_to_backlight_ms",
        words: "from the video to the backlight",
        least_ms: CAUTIOUS_LIGHT_ON_MS,
        most_ms: None,
        wait: |waits| &waits.video_to_backlight,
    },
    Span {
        key: "backlight_off_to_video_off_ms",
        words: "from backlight off to video off",
        least_ms: CAUTIOUS_LIGHT_OFF_MS,
        most_ms: None,
        wait: |waits| &waits.backlight_off_to_video_off,
    },
    Span {
        key: "video_off_to_vcc_off_ms",
        words: "from video off to VCC off",
        least_ms: 0,
        most_ms: Some(50),
        wait: |waits| &waits.video_off_to_vcc_off,
    },
    Span {
        key: "vcc_off_time_ms",
        words: "with VCC off",
        least_ms: 1000,
        most_ms: None,
        wait: |waits| &waits.vcc_off_time,
    },
];

pub(super) fn sequence_table(choice: &Choice, remarks: &mut Vec<String>) -> String {
    let Choice { facts, format, .. } = choice;
    let mut rows = String::new();
    let (mut taken, mut assumed, mut doubts) = (Vec::new(), Vec::new(), Vec::new());
    for span in &SPANS {
        let given = (span.wait)(&facts.waits).as_ref();
        let limit = match given.filter(|wait| is_within_limit(wait, &mut doubts)) {
            Some(wait) => {
                taken.push(format!("{} ms {} ({})", wait.least_ms, span.words, wait.name));
                given_limit(span, wait, format, &mut doubts)
            }
            None => {
                assumed.push(span.words);
                assumed_limit(span)
            }
        };
        rows += &format!("{} = {{ {limit} }}\n", span.key);
    }

    let Waits { pwm_to_backlight, backlight_off_to_pwm_off, .. } = &facts.waits;
    for (wait, from, to) in
        [(pwm_to_backlight, "PWM on", "BLON on"), (backlight_off_to_pwm_off, "BLON off", "PWM off")]
    {
        if let Some(wait) = wait.as_ref().filter(|wait| is_within_limit(wait, &mut doubts)) {
            taken.push(format!("{} ms from {from} to {to} ({})", wait.least_ms, wait.name));
            let limit = minimum(wait, format);
            rows += &format!(
                "\n[[sequence.span]]\nfrom = \"{from}\"\nto = \"{to}\"\nms = {{ {limit}, grade = \"inferred\" }}\n"
            );
        }
    }

    if !taken.is_empty() {
        remarks.push(format!("The source's waits are kept as minimums: {}.", taken.join(", ")));
        remarks.extend(
            (!assumed.is_empty())
                .then(|| format!("Cautious waits are assumed {}.", assumed.join(", "))),
        );
    } else if facts.unread.sequence || !doubts.is_empty() {
        remarks.push(
            "No wait could be taken from the source; a cautious power sequence is assumed."
                .to_owned(),
        );
    } else {
        remarks.push("The source has no power sequence; a cautious one is assumed.".to_owned());
    }
    remarks.append(&mut doubts);
    format!(
        "\n# Replace these with the datasheet's figures. Each without a section is the strictest among the built-in panels.\n\
         [sequence]\nsection = \"not in the source\"\ngrade = \"assumed\"\nvcc_rise_ms = {{ min = 1, max = 10 }}\n{rows}"
    )
}

fn is_within_limit(Wait { least_ms, name }: &Wait, doubts: &mut Vec<String>) -> bool {
    let fits = *least_ms <= LONGEST_WAIT_MS;
    doubts.extend((!fits).then(|| {
        format!("{name} is {least_ms} ms, over the limit of {LONGEST_WAIT_MS}, and is ignored. Is it in the right unit?")
    }));
    fits
}

fn minimum(Wait { least_ms, name }: &Wait, format: &str) -> String {
    let section = string(&format!("{format}, {}", name.replace('`', "")));
    format!("min = {least_ms}, section = {section}")
}

fn assumed_limit(span: &Span) -> String {
    let least = match span.least_ms {
        0 => "above = 0.01".to_owned(),
        ms => format!("min = {ms}"),
    };
    least + &span.most_ms.map(|ms| format!(", max = {ms}")).unwrap_or_default()
}

/// No source gives a maximum, so the cautious one stays wherever the source's wait leaves room.
fn given_limit(span: &Span, wait: &Wait, format: &str, doubts: &mut Vec<String>) -> String {
    let (least_ms, words, limit) = (wait.least_ms, span.words, minimum(wait, format));
    match span.most_ms {
        Some(most_ms) if least_ms + ROOM_BELOW_MAXIMUM_MS <= most_ms => {
            return format!("{limit}, max = {most_ms}");
        }
        Some(most_ms) => doubts.push(format!(
            "The wait {words} has no maximum here. Check the datasheet: many allow only {most_ms} ms."
        )),
        None if least_ms < span.least_ms => doubts.push(format!(
            "{least_ms} ms {words} may be only this board's habit. Check the datasheet: some ask for {} ms.",
            span.least_ms
        )),
        None => {}
    }
    format!("{limit}, grade = \"inferred\"")
}

pub(super) fn backlight_table(choice: &Choice, remarks: &mut Vec<String>) -> String {
    let Some(Dimming { origin, frequency_hz, duty_percent: [least, most] }) = &choice.facts.dimming
    else {
        return String::new();
    };
    let [hz, min, max] = [*frequency_hz, *least, *most].map(figure);
    if !(1.0..=1e6).contains(frequency_hz) || ![0.0, *least, *most, 100.0].is_sorted() || min == max
    {
        remarks.push(format!(
            "A PWM of {hz} Hz with a duty of {min} to {max}% ({origin}) is ignored."
        ));
        return String::new();
    }
    remarks.push("The source does not tell LEDs from lamps. If the backlight has LEDs, add `kind = \"led\"` under [backlight].".to_owned());
    format!(
        "\n[backlight]\n\n[[backlight.dimming]]\nsection = {}\ngrade = \"inferred\"\nname = \"pwm\"\n\
         frequency_hz = {hz}\nduty_percent = {{ min = {min}, max = {max} }}\n",
        string(origin)
    )
}

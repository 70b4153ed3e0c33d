//! `status` and `watch`.

use std::process::ExitCode;

use anyhow::Result;
use futures_lite::StreamExt;
use paneld_dbus::{Error, PanelProxy, Status};
use paneld_panels::text::{figure, printable};
use serde_json::{Value, json};
use zbus::fdo::PropertiesProxy;

use crate::output::{Output, columns, row};

pub async fn show(panel: &PanelProxy<'_>, output: Output) -> Result<ExitCode> {
    let status = panel.status().await?;
    output.print(&status, || describe(&status))
}

fn describe(status: &Status) -> String {
    let measured = if status.measured_hz > 0.0 {
        format!(", measured {} Hz", figure(status.measured_hz))
    } else {
        String::new()
    };
    let deep = if status.deep_dimming { " (deep dimming)" } else { "" };
    let mut rows = vec![
        row!["panel", status.panel],
        row!["state", status.state],
        row!["brightness", format!("{}{deep}", status.brightness)],
        row!["mode", format!("{}, {} Hz{measured}", status.mode, figure(status.refresh_hz))],
    ];
    rows.extend(status.mode_notes.iter().map(|note| row!["", note]));
    rows.extend(
        status.options.iter().map(|(name, value)| row!["option", format!("{name} {value}")]),
    );
    rows.push(match (status.screen.as_str(), status.screen_holder.as_str()) {
        ("daemon", _) => row!["screen", format!("paneld, showing {}", status.pattern)],
        (_, "") => row!["screen", "left to the UI"],
        (holding, holder) => row!["screen", format!("{holder}, by {holding}")],
    });
    rows.push(row!["lamps", wear(status)]);
    rows.extend(
        status.sensors.get("ambient_c").map(|celsius| row!["ambient", format!("{celsius:.1} C")]),
    );
    if status.missed_windows > 0 {
        rows.push(row![
            "missed",
            format!("{} limit(s); see `panelctl trace`", status.missed_windows)
        ]);
    }
    if !status.fault.is_empty() {
        rows.push(row!["fault", format!("{}: {}", status.fault, status.fault_message)]);
    }
    rows.extend(
        status.warnings.iter().map(|(name, message)| row!["warning", format!("{name}: {message}")]),
    );
    columns(&rows)
}

/// LEDs are never struck, so they have neither a count of strikes nor a rating for it.
fn wear(status: &Status) -> String {
    let of = |rating: u32| if rating == 0 { String::new() } else { format!(" of {rating}") };
    let hours = format!("{}{} h", figure(status.lamp_hours), of(status.rated_lamp_hours));
    match (status.strikes, status.rated_strikes) {
        (0, 0) => hours,
        (strikes, rated) => format!("{hours}, {strikes}{} strikes", of(rated)),
    }
}

enum News {
    Properties(zbus::fdo::PropertiesChanged),
    Alarm(paneld_dbus::Alarm),
    Owner { is_running: bool },
}

/// With `--json`, one object a line: the whole status after each change, or an alarm.
pub async fn watch(panel: &PanelProxy<'_>, output: Output) -> Result<ExitCode> {
    let proxy = panel.inner();
    let properties =
        PropertiesProxy::new(proxy.connection(), proxy.destination().clone(), proxy.path().clone())
            .await?;
    let changes = properties.receive_properties_changed().await?.map(News::Properties);
    let owners = proxy
        .receive_owner_changed()
        .await?
        .map(|owner| News::Owner { is_running: owner.is_some() });
    let mut news = panel.receive_alarm().await?.map(News::Alarm).or(changes).or(owners);

    let say = |json: Value, text: String| {
        println!("{}", if output.json { json.to_string() } else { text })
    };
    let mut status = panel.status().await?;
    say(json!(status), describe(&status));
    while let Some(item) = news.next().await {
        let before = json!(status);
        match item {
            News::Properties(signal) => {
                let changed = signal.args()?.changed_properties.into_iter();
                status.update(
                    changed
                        .map(|(name, value)| Ok((name.to_owned(), value.try_into()?)))
                        .collect::<zbus::Result<_>>()?,
                )?;
            }
            News::Alarm(signal) => {
                let paneld_dbus::AlarmArgs { level, name, message, .. } = signal.args()?;
                say(
                    json!({ "alarm": level, "name": name, "message": message }),
                    printable(&format!("{level} {name}: {message}")),
                );
            }
            News::Owner { is_running: true } => status = panel.status().await?,
            News::Owner { is_running: false } => {
                eprintln!("paneld has left the bus; waiting for it")
            }
        }
        let after = json!(status);
        let lines = changed_fields(&before, &after);
        if !lines.is_empty() {
            say(after, lines.join("\n"));
        }
    }
    Err(Error::Bus(zbus::Error::Failure("the bus has gone".to_owned())).into())
}

/// A line of `name: value` for each field that differs.
fn changed_fields(before: &Value, after: &Value) -> Vec<String> {
    let fields = after.as_object().into_iter().flatten();
    fields
        .filter(|(name, value)| before.get(name) != Some(value))
        .map(|(name, value)| {
            format!("{name}: {}", value.as_str().map_or(value.to_string(), printable))
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strikes_are_shown_only_where_there_is_a_count_or_a_rating() {
        for (strikes, rated, line) in
            [(0, 0, "0 h"), (3, 0, "0 h, 3 strikes"), (0, 9, "0 h, 0 of 9 strikes")]
        {
            let mut status = Status::default();
            (status.strikes, status.rated_strikes) = (strikes, rated);
            assert!(describe(&status).ends_with(&format!(" {line}\n")), "{}", describe(&status));
        }
    }
}
